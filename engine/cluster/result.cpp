#include "engine/cluster/result.hpp"

#include "engine/cluster/representatives.hpp"

namespace slidesort::detail {

void choose_representatives(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
                            const std::function<std::uint32_t(std::uint32_t)>& label,
                            Clusters& clusters) {
    const Representatives representatives(
        runtime, distinct.id_bound(),
        [&](const auto& visit) { distinct.for_each_id(runtime, visit); }, label,
        [&](std::uint32_t a, std::uint32_t b) { return ranking.outranks(a, b); });
    clusters.representative.assign(distinct.store().size(), kLeftOut);
    distinct.for_each_id(runtime, [&](std::uint32_t id) {
        const std::uint32_t first = distinct.records(representatives[id]).front();
        for (const std::uint32_t record : distinct.records(id))
            clusters.representative[record] = first;
    });
    for (const LengthClass& length_class : distinct.classes()) {
        for (std::uint32_t id = length_class.first_id;
             id < length_class.first_id + length_class.count; ++id)
            clusters.count += representatives.is_root(id) ? 1 : 0;
    }
}

std::vector<Pair> record_forest(Runtime& runtime, const Distinct& distinct, const Forest& forest) {
    std::vector<Pair> edges;
    edges.reserve(distinct.id_bound());
    for (const LengthClass& length_class : distinct.classes()) {
        for (std::uint32_t row = 0; distinct.has_copies() && row < length_class.count; ++row) {
            const auto records = distinct.records(length_class.first_id + row);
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
