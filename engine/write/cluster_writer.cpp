#include "engine/write/cluster_writer.hpp"

#include "engine/cluster/likeness.hpp"
#include "engine/runtime/sort.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort {
namespace detail {
namespace {

// An estimate of a line's bytes besides its labels, for write_in_order.
constexpr std::size_t kLineBytes = 16;

void write_member_lines(const ClusterText& job) {
    check_clusters(job.runtime, job.store, job.clusters);
    const Labels ids = job.labels(job.style.ids);
    const auto add_line = [&](std::size_t i, TextBuffer& text) {
        const std::uint32_t own = job.clusters.representative[i];
        const Label member{ids, static_cast<std::uint32_t>(i)};
        if (own == kLeftOut) return;
        if (job.relabels()) {
            job.add_name(ids, own, text);
            text.add('\t', member, '\n');
        } else {
            add_member_line(Label{ids, own}, member, text);
        }
    };
    job.write(job.store.size() - job.clusters.existing, 2 * ids.longest() + kLineBytes, add_line);
}

void write_clstr(const ClusterText& job) {
    const Clusters& clusters = job.clusters;
    const Membership membership(job.runtime, job.store, clusters);
    const auto members = members_of(job.runtime, membership);
    const bool dna = job.store.alphabet() == Alphabet::dna;
    const Labels ids = job.labels(job.style.ids);
    const std::size_t bytes = ids.longest() + job.labels(Ids::sequence).longest() + kLineBytes;
    job.write(members.size(), bytes, [&](std::size_t i, TextBuffer& text) {
        const auto [record, index] = members[i];
        const std::uint32_t representative = clusters.representative[record];
        if (index == 0) {
            text.add(">Cluster ");
            job.relabels() ? job.add_name(ids, representative, text)
                           : text.add(job.clusters_before + membership.numbers[record]);
            text.add('\n');
        }
        text.add(index, '\t', job.store[record].length(), dna ? "nt, >" : "aa, >",
                 Label{ids, record});
        if (record == representative) {
            text.add("... *\n");
            return;
        }
        const auto [identity, reverse] =
            !clusters.likeness.empty()
                ? clusters.likeness[record]
                : MemberAligner(job.store).likeness(record, representative, clusters.both_strands);
        text.add("... at ");
        if (dna) text.add(reverse ? "-/" : "+/");
        text.add(fmt::format("{:.2f}%\n", 100 * identity));
    });
}

void write_wcd(const ClusterText& job) {
    const auto members = members_of(job.runtime, {job.runtime, job.store, job.clusters});
    job.write(members.size(), kLineBytes, [&](std::size_t i, TextBuffer& text) {
        const bool last = i + 1 == members.size() || members[i + 1].index == 0;
        text.add(job.store.number_in_input(members[i].record), last ? ".\n" : " ");
    });
}

// vsearch and swarm read a header only up to its first blank, so a new size goes before that.
void add_header(const ClusterText& job, std::string_view header, const Cluster& cluster,
                TextBuffer& text) {
    const std::uint64_t total = cluster.abundance;
    const std::string_view name = first_word(trim(header));
    const auto count =
        job.store.counts_end_names ? final_count(name, Abundance::suffix) : size_field(header);
    const auto before = [&](std::string_view::iterator at) {
        return std::string_view(header.begin(), at);
    };
    const auto after = [&](std::string_view stretch) {
        return std::string_view(stretch.end(), header.end());
    };
    if (job.relabels()) {
        add_cluster_name(job.style, job.places[cluster.representative], text);
        if (job.style.sizes || (count && job.style.update_sizes)) text.add(";size=", total);
    } else if (count && (job.style.sizes || job.style.update_sizes)) {
        text.add(before(count->begin()), total, after(*count));
    } else if (!job.style.sizes) {
        text.add(header);
    } else if (name.ends_with(';')) {
        text.add(before(name.end()), "size=", total, ';', after(name));
    } else {
        text.add(before(name.end()), ";size=", total, after(name));
    }
}

void write_fasta(const ClusterText& job) {
    require_fasta_form(!job.store.cuts.empty());
    Buffer<Cluster> all = Membership(job.runtime, job.store, job.clusters).clusters;
    if (job.relabels()) {
        sort_in_parallel(job.runtime, std::span(all.data(), all.size()),
                         [&](const Cluster& a, const Cluster& b) {
                             return job.places[a.representative] < job.places[b.representative];
                         });
    }
    const Labels names = job.labels(Ids::name);
    const std::size_t bytes = names.longest() + job.labels(Ids::sequence).longest() + kLineBytes;
    job.write(all.size(), bytes, [&](std::size_t i, TextBuffer& text) {
        if (all[i].representative >= job.store.size() - job.clusters.existing) return;
        const Record record = job.store[all[i].representative];
        const std::string name = record.header().empty() ? record.name() : "";
        const std::string_view header = name.empty() ? record.header() : name;
        text.add('>');
        if (header.empty() && !job.relabels()) text.add(Label{names, all[i].representative});
        add_header(job, header, all[i], text);
        text.add('\n', decoded_as_read(record), '\n');
    });
}

void write_edges(const ClusterText& job) {
    require_forest(job.runtime, job.store, job.clusters);
    const Labels ids = job.labels(job.style.ids);
    const std::vector<Pair>& edges = job.clusters.forest;
    job.write(edges.size(), 2 * ids.longest() + kLineBytes, [&](std::size_t i, TextBuffer& text) {
        add_edge_line(Label{ids, edges[i].first}, Label{ids, edges[i].second}, edges[i],
                      job.clusters.both_strands, text);
    });
}

bool names_clusters(Section section) {
    using enum Section;
    return section != forest && section != wcd && section != starcode && section != otu_header;
}

}  // namespace

void check_prefix(std::string_view prefix) {
    const auto separates = [](unsigned char c) {
        return c <= ' ' || c == 0x7F || c == ';' || c == ',' || c == '"';
    };
    if (std::ranges::any_of(prefix, separates))
        throw OptionError(
            "the prefix of --relabel cannot have a blank, a control character, or any of ; , \"");
}

std::vector<Section> sections_of(ClusterFormat format) {
    switch (format) {
        case ClusterFormat::clstr: return {Section::clstr};
        case ClusterFormat::starcode: return {Section::starcode};
        case ClusterFormat::wcd: return {Section::wcd};
        case ClusterFormat::uc: return {Section::uc_members, Section::uc_totals};
        case ClusterFormat::samples: return {Section::otu_header, Section::otu_rows};
        case ClusterFormat::levels: return {Section::levels};
        case ClusterFormat::tsv: break;
    }
    return {Section::member_lines};
}

void require_fasta_form(bool has_parts) {
    if (has_parts)
        throw OptionError(
            "--representatives is FASTA, which has no place for several parts; use --keep");
}

void write_section(Section section, const Sequences& sequences, const Clusters& clusters,
                   const ClusterStyle& style, Output& output, std::uint32_t clusters_before,
                   std::span<const std::uint32_t> places) {
    check_prefix(style.relabel);
    Runtime runtime(style.execution);
    runtime.run([&] {
        Buffer<std::uint32_t> own_places;
        if (!style.relabel.empty() && places.empty() && names_clusters(section)) {
            own_places = places_of(runtime, sequences.store(), clusters);
            places = {own_places.data(), own_places.size()};
        }
        const ClusterText job{runtime, sequences, sequences.store(), clusters,
                              style,   output,    clusters_before,   places};
        switch (section) {
            case Section::member_lines: write_member_lines(job); break;
            case Section::forest: write_edges(job); break;
            case Section::clstr: write_clstr(job); break;
            case Section::wcd: write_wcd(job); break;
            case Section::uc_members: write_uc_members(job); break;
            case Section::newick: write_dendrograms(job); break;
            case Section::representatives: write_fasta(job); break;
            case Section::uc_totals: write_uc_totals(job); break;
            case Section::starcode: write_totals(job); break;
            case Section::otu_rows: write_otu_rows(job); break;
            case Section::otu_header: write_otu_header(job); break;
            case Section::levels: write_levels(job); break;
        }
    });
}

}  // namespace detail

void write_clusters(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                    Output& output) {
    for (const detail::Section section : detail::sections_of(style.format))
        detail::write_section(section, sequences, clusters, style, output);
}

std::vector<std::uint32_t> cluster_places(const Sequences& sequences, const Clusters& clusters,
                                          const Execution& execution) {
    std::vector<std::uint32_t> places;
    detail::Runtime runtime(execution);
    runtime.run([&] {
        const auto own = detail::places_of(runtime, sequences.store(), clusters);
        places.assign(own.begin(), own.end());
    });
    return places;
}

void write_representatives(const Sequences& sequences, const Clusters& clusters,
                           const ClusterStyle& style, Output& output) {
    detail::write_section(detail::Section::representatives, sequences, clusters, style, output);
}

void write_forest(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output) {
    detail::write_section(detail::Section::forest, sequences, clusters, style, output);
}

void write_newick(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output) {
    detail::write_section(detail::Section::newick, sequences, clusters, style, output);
}

}  // namespace slidesort
