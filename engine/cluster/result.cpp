#include "engine/cluster/result.hpp"

#include "engine/cluster/representatives.hpp"
#include "engine/runtime/prefix_sums.hpp"

namespace slidesort::detail {

void choose_representatives(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
                            const std::function<std::uint32_t(std::uint32_t)>& label,
                            Clusters& clusters) {
    const Representatives representatives(
        runtime, distinct.id_bound(),
        [&](const auto& visit) { distinct.for_each_id(runtime, visit); }, label,
        [&](std::uint32_t a, std::uint32_t b) { return ranking.outranks(a, b); });
    set_representatives(
        runtime, distinct, [&](std::uint32_t id) { return representatives[id]; }, clusters);
}

void set_representatives(Runtime& runtime, const Distinct& distinct,
                         const std::function<std::uint32_t(std::uint32_t)>& top,
                         Clusters& clusters) {
    runtime.assign(clusters.representative, distinct.store().size(), kLeftOut);
    distinct.for_each_id(runtime, [&](std::uint32_t id) {
        distinct.prefetch_copies_after(id, clusters.representative.data());
        const std::uint32_t first = distinct.records(top(id)).front();
        for (const std::uint32_t record : distinct.records(id))
            clusters.representative[record] = first;
    });
    clusters.count = count_representatives(runtime, clusters);
}

std::uint64_t count_representatives(Runtime& runtime, const Clusters& clusters) {
    return count_in_parallel(runtime, clusters.representative.size(), [&](std::size_t record) {
        return clusters.representative[record] == record;
    });
}

std::vector<Pair> record_forest(Runtime& runtime, const Distinct& distinct, const Forest& forest) {
    const PrefixSums copies_before(
        runtime, distinct.has_copies() ? distinct.id_bound() : 0, [&](std::size_t id) {
            return distinct.in_use(id) ? distinct.records(static_cast<std::uint32_t>(id)).size() - 1
                                       : 0;
        });
    const std::size_t copies = copies_before.total();
    std::vector<Pair> edges = forest.edges(runtime, copies);
    copies_before.for_each([&](std::size_t id, std::uint64_t at) {
        if (!distinct.in_use(id)) return;
        const auto records = distinct.records(static_cast<std::uint32_t>(id));
        for (const std::uint32_t copy : records.subspan(1))
            edges[at++] = {records.front(), copy, 0, false};
    });
    runtime.for_each_index(edges.size() - copies, [&](std::size_t i) {
        Pair& edge = edges[copies + i];
        const std::uint32_t a = distinct.records(edge.first).front();
        const std::uint32_t b = distinct.records(edge.second).front();
        edge.first = std::min(a, b);
        edge.second = std::max(a, b);
    });
    return edges;
}

std::vector<std::uint64_t> counts_from_forest(const Clusters& clusters, unsigned max_distance) {
    std::vector<std::uint64_t> counts;
    for (unsigned distance = 0; distance <= max_distance; ++distance) {
        const auto cut = std::ranges::upper_bound(clusters.forest, distance, {}, &Pair::distance);
        counts.push_back(clusters.count + static_cast<std::uint64_t>(clusters.forest.end() - cut));
    }
    return counts;
}

}  // namespace slidesort::detail
