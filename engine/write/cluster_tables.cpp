// The cluster formats that have a row for each cluster.
#include <numeric>
#include <unordered_set>

#include "engine/runtime/sort.hpp"
#include "engine/sequence/loops.hpp"
#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {
namespace {

constexpr std::size_t kNumberBytes = 8;  // an estimate, for write_in_order

// The most abundant first. Groups may have millions of small clusters, whose ties stay in input
// order: that takes no comparisons, and their records are then read in order too.
Buffer<Cluster> by_abundance(Runtime& runtime, const Store& store, Buffer<Cluster> all) {
    if (store.group_columns.empty()) {
        sort_in_parallel(
            runtime, std::span(all.data(), all.size()),
            [&](const Cluster& a, const Cluster& b) { return is_more_abundant(store, a, b); });
        return all;
    }
    constexpr std::uint64_t kLargeTotal = 1023;
    CountingSort order(runtime, all.size(), kLargeTotal + 1, [&](std::size_t i) {
        return kLargeTotal - std::min(all[i].abundance, kLargeTotal);
    });
    Buffer<Cluster> sorted(all.size(), runtime.memory());
    order.place([&](std::size_t i, std::size_t position) { sorted[position] = all[i]; });
    sort_in_parallel(runtime, std::span(sorted.data(), order.start(1)),
                     [](const Cluster& a, const Cluster& b) {
                         return std::pair(b.abundance, a.representative) <
                                std::pair(a.abundance, b.representative);
                     });
    return sorted;
}

std::vector<std::string> otu_names(const Sequences& sequences, std::span<const Cluster> clusters,
                                   Ids ids) {
    std::vector<std::string> names;
    names.reserve(clusters.size());
    std::unordered_set<std::string_view> taken;
    for (const Cluster& cluster : clusters) {
        std::string name(otu_name(label_of(sequences, cluster.representative, ids)));
        while (taken.contains(name))
            name = later_otu_name(name, sequences.store().number_in_input(cluster.representative));
        taken.insert(names.emplace_back(std::move(name)));
    }
    return names;
}

}  // namespace

Buffer<std::uint32_t> places_of(Runtime& runtime, const Store& store, const Clusters& clusters) {
    Membership membership(runtime, store, clusters);
    const Buffer<Cluster> sorted = by_abundance(runtime, store, std::move(membership.clusters));
    Buffer<std::uint32_t> places = std::move(membership.numbers);
    runtime.for_each_index(sorted.size(), [&](std::size_t place) {
        places[sorted[place].representative] = static_cast<std::uint32_t>(place);
    });
    runtime.for_each_index(places.size(), [&](std::size_t record) {
        const std::uint32_t own = clusters.representative[record];
        if (own != record && own != kLeftOut) places[record] = places[own];
    });
    return places;
}

std::vector<std::uint32_t> otu_columns(const Store& store, const Clusters& clusters) {
    require_samples(store);
    std::uint32_t own = store.wide ? store.samples.size() : 0;
    for (std::uint32_t record = 0; record < store.size() - clusters.existing && !store.wide;
         ++record)
        own = std::max(own, store.samples.number(record) + 1);
    std::vector<std::uint32_t> samples = store.samples.in_order();
    std::erase_if(samples, [&](std::uint32_t sample) { return sample >= own; });
    return samples;
}

void write_totals(const ClusterText& job) {
    const Buffer<Cluster> all = by_abundance(
        job.runtime, job.store, Membership(job.runtime, job.store, job.clusters).clusters);
    const Labels letters = job.labels(Ids::sequence);
    const Values& groups = job.store.groups_as_written();
    const std::size_t group_bytes = groups.empty() ? 0 : groups.text(0).size();
    const std::size_t bytes = letters.longest() + group_bytes + kNumberBytes;
    job.write(all.size(), bytes, [&](std::size_t i, TextBuffer& text) {
        // A group's text is two cache misses away.
        constexpr std::size_t kAhead = 12;
        if (!groups.empty() && i + 2 * kAhead < all.size()) {
            groups.prefetch(groups.number(all[i + 2 * kAhead].representative));
            prefetch_padded(groups.of(all[i + kAhead].representative).data());
        }
        if (!groups.empty()) text.add(without_loops(groups.of(all[i].representative)), '\t');
        text.add(Label{letters, all[i].representative}, '\t', all[i].abundance, '\n');
    });
}

void write_otu_header(const ClusterText& job) {
    check_clusters(job.runtime, job.store, job.clusters);
    TextBuffer header(job.runtime.memory());
    header.add("#OTU ID");
    for (const std::uint32_t sample : otu_columns(job.store, job.clusters))
        header.add('\t', job.store.samples.text(sample));
    header.add('\n');
    header.flush(job.output);
}

void write_otu_rows(const ClusterText& job) {
    const Membership membership(job.runtime, job.store, job.clusters);
    const std::span<const Cluster> all(membership.clusters.data(), membership.clusters.size());
    const Buffer<Member> members = members_of(job.runtime, membership);
    std::vector<std::uint32_t> starts(all.size());
    std::transform_exclusive_scan(all.begin(), all.end(), starts.begin(), 0U, std::plus(),
                                  [](const Cluster& cluster) { return cluster.records; });
    const Buffer<Cluster> rows = by_abundance(job.runtime, job.store, {all, job.runtime.memory()});
    const std::vector<std::string> names =
        otu_names(job.sequences, {rows.data(), job.relabels() ? 0 : rows.size()}, job.style.ids);

    const std::size_t own_records = job.store.size() - job.clusters.existing;
    const std::vector<std::uint32_t> samples = otu_columns(job.store, job.clusters);
    PerThread<std::vector<std::uint64_t>> cells{
        std::vector<std::uint64_t>(job.store.samples.size())};
    const std::size_t bytes = 2 * samples.size() + 4 * kNumberBytes;
    job.write(rows.size(), bytes, [&](std::size_t i, TextBuffer& text) {
        std::vector<std::uint64_t>& own = cells.local();
        const std::uint32_t start = starts[membership.numbers[rows[i].representative]];
        for (const Member member : std::span(&members[start], rows[i].records)) {
            if (member.record >= own_records) continue;
            job.store.for_each_sample(
                member.record, [&](SampleCount count) { own[count.sample] += count.abundance; });
        }
        job.relabels() ? add_cluster_name(job.style, job.places[rows[i].representative], text)
                       : text.add(std::string_view(names[i]));
        for (const std::uint32_t sample : samples) text.add('\t', std::exchange(own[sample], 0));
        text.add('\n');
    });
}

}  // namespace slidesort::detail
