#include "engine/cluster/result.hpp"

#include "engine/cluster/representatives.hpp"

namespace slidesort::detail {

void choose_representatives(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
                            const std::function<std::uint32_t(std::uint32_t)>& label,
                            Clusters& clusters) {
    const Representatives representatives(
        runtime, distinct.slots(), [&](const auto& visit) { distinct.for_each_id(runtime, visit); },
        label, [&](std::uint32_t a, std::uint32_t b) { return ranking.outranks(a, b); });
    clusters.representative.assign(distinct.store().size(), kLeftOut);
    distinct.for_each_id(runtime, [&](std::uint32_t slot) {
        const std::uint32_t first = distinct.records(representatives[slot]).front();
        for (const std::uint32_t record : distinct.records(slot))
            clusters.representative[record] = first;
    });
    for (const LengthClass& of : distinct.classes()) {
        for (std::uint32_t slot = of.first; slot < of.first + of.count; ++slot)
            clusters.count += representatives.is_root(slot) ? 1 : 0;
    }
}

std::vector<Pair> record_forest(Runtime& runtime, const Distinct& distinct, const Forest& forest) {
    std::vector<Pair> edges;
    edges.reserve(distinct.slots());
    for (const LengthClass& of : distinct.classes()) {
        for (std::uint32_t row = 0; distinct.has_copies() && row < of.count; ++row) {
            const auto records = distinct.records(of.first + row);
            for (const std::uint32_t copy : records.subspan(1))
                edges.push_back({records.front(), copy, 0, false});
        }
    }
    const std::size_t copies = edges.size();
    forest.append_edges(edges);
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
