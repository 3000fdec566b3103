#include "engine/cluster/result.hpp"

#include "engine/runtime/atomics.hpp"

namespace slidesort::detail {

void choose_representatives(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
                            const std::function<std::uint32_t(std::uint32_t)>& label,
                            Clusters& clusters) {
    Buffer<std::uint32_t> labels(distinct.slots(), runtime.memory());
    Buffer<std::uint32_t> tops(distinct.slots(), runtime.memory());
    runtime.for_each_index(tops.size(),
                           [&](std::size_t i) { tops[i] = static_cast<std::uint32_t>(i); });
    distinct.for_each_id(runtime, [&](std::uint32_t slot) {
        labels[slot] = label(slot);
        if (labels[slot] == slot) return;
        atomic_min(tops[labels[slot]], slot, [&](std::uint32_t offer, std::uint32_t top) {
            return ranking.outranks(offer, top);
        });
    });
    clusters.representative.assign(distinct.store().size(), kLeftOut);
    distinct.for_each_id(runtime, [&](std::uint32_t slot) {
        const std::uint32_t first = distinct.records(tops[labels[slot]]).front();
        for (const std::uint32_t record : distinct.records(slot))
            clusters.representative[record] = first;
    });
    for (const LengthClass& of : distinct.classes()) {
        for (std::uint32_t slot = of.first; slot < of.first + of.count; ++slot)
            clusters.count += labels[slot] == slot ? 1 : 0;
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
