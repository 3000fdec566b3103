// As vsearch --uc: for each cluster an S line and its members' H lines, and then the C lines.
#include "engine/cluster/likeness.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {
namespace {

// The share of matches among the columns, without the gaps at the ends.
double internal_identity(std::span<const CigarRun> runs) {
    const auto is_gap = [](CigarRun run) { return run.operation == 'I' || run.operation == 'D'; };
    if (!runs.empty() && is_gap(runs.front())) runs = runs.subspan(1);
    if (!runs.empty() && is_gap(runs.back())) runs = runs.first(runs.size() - 1);
    double matches = 0;
    double columns = 0;
    for (const CigarRun run : runs) {
        matches += run.operation == '=' ? run.length : 0;
        columns += run.length;
    }
    return matches / std::max(columns, 1.0);
}

// In this format M is a match or a mismatch, I a letter that the member lacks, and a length of 1 is
// left out.
void add_alignment(std::span<const CigarRun> runs, TextBuffer& text) {
    if (runs.empty() || (runs.size() == 1 && runs.front().operation == '=')) {
        text.add(runs.empty() ? '*' : '=');
        return;
    }
    Cigar compact;
    for (const CigarRun run : runs)
        compact.append("MMDI"[std::string_view("=XID").find(run.operation)], run.length);
    for (const CigarRun run : compact.runs()) {
        if (run.length > 1) text.add(run.length);
        text.add(run.operation);
    }
}

// The line still lacks its query and its target.
void start_cluster_line(char kind, std::uint32_t number, std::uint64_t size, TextBuffer& text) {
    text.add(kind, '\t', number, '\t', size, "\t*\t*\t*\t*\t*\t");
}

}  // namespace

void write_uc_members(const ClusterText& job) {
    const Clusters& clusters = job.clusters;
    const Membership membership(job.runtime, job.store, clusters);
    const Buffer<Member> members = members_of(job.runtime, membership);
    const Labels labels = job.labels(job.style.ids);
    const bool measured = !clusters.likeness.empty();
    PerThread<MemberAligner> aligners([&] { return MemberAligner(job.store); });
    const auto add_hit = [&](std::uint32_t record, std::uint32_t representative, TextBuffer& text) {
        MemberAligner& aligner = aligners.local();
        const bool strand_unknown = !measured && clusters.both_strands;
        Likeness alike = measured ? clusters.likeness[record] : Likeness();
        if (strand_unknown) alike = aligner.likeness(record, representative, true);
        const auto runs = aligner.align(record, representative, alike.reverse, measured);
        if (!measured && !runs.empty()) alike.identity = internal_identity(runs);
        if (!measured && runs.empty() && !strand_unknown)
            alike = aligner.likeness(record, representative, false);
        const char strand = alike.reverse ? '-' : '+';
        text.add("H\t", job.clusters_before + membership.numbers[record], '\t',
                 job.store[record].length(), fmt::format("\t{:.1f}\t", 100 * alike.identity),
                 job.store.alphabet() == Alphabet::dna ? strand : '.', "\t0\t0\t");
        add_alignment(runs, text);
        text.add('\t', Label{labels, record}, '\t');
        job.add_name(labels, representative, text);
        text.add('\n');
    };
    const std::size_t bytes = 2 * labels.longest() + job.store.longest();
    job.write(members.size(), bytes, [&](std::size_t i, TextBuffer& text) {
        const auto [record, index] = members[i];
        const std::uint32_t representative = clusters.representative[record];
        if (index == 0) {
            start_cluster_line('S', job.clusters_before + membership.numbers[record],
                               job.store[representative].length(), text);
            text.add(Label{labels, representative}, '\t');
            job.relabels() ? job.add_name(labels, representative, text) : text.add('*');
            text.add('\n');
        }
        if (record != representative) add_hit(record, representative, text);
    });
}

void write_uc_totals(const ClusterText& job) {
    constexpr std::size_t kOtherBytes = 48;
    const Buffer<Cluster> all = Membership(job.runtime, job.store, job.clusters).clusters;
    const Labels labels = job.labels(job.style.ids);
    const std::size_t bytes = labels.longest() + kOtherBytes;
    job.write(all.size(), bytes, [&](std::size_t i, TextBuffer& text) {
        start_cluster_line('C', job.clusters_before + static_cast<std::uint32_t>(i),
                           all[i].abundance, text);
        job.add_name(labels, all[i].representative, text);
        text.add("\t*\n");
    });
}

}  // namespace slidesort::detail
