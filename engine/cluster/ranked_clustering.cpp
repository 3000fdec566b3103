#include "engine/cluster/ranked_clustering.hpp"

namespace slidesort::detail {

RankedClustering::RankedClustering(Runtime& runtime, const Distinct& distinct,
                                   const Ranking& ranking, const ClusterOptions& options,
                                   unsigned max_distance)
    : runtime_(runtime),
      ranking_(ranking),
      options_(options),
      sequences_(distinct.size()),
      filter_(std::in_place, runtime, options, distinct.id_bound()),
      linked_(runtime.shared_array<std::uint8_t>(distinct.id_bound(), 0)),
      seen_(max_distance + 1),
      kept_(runtime) {}

void RankedClustering::add(std::span<const Link> links) {
    auto& kept = kept_.local();
    for (const Link& link : links) {
        ranking_.prefetch(link.first);
        ranking_.prefetch(link.second);
    }
    for (const Link& link : links) {
        if (filter_ && !filter_->needs(link.first, ranking_.weight(link.first), link.second,
                                       ranking_.weight(link.second)))
            continue;
        for (std::uint8_t* flag :
             {&seen_[link.distance], &linked_[link.first], &linked_[link.second]})
            atomic_max(*flag, std::uint8_t{1});
        kept.add(link);
    }
}

void RankedClustering::close() {
    filter_.reset();
    ids_ = ranking_.sorted(runtime_, {linked_.data(), linked_.size()});
    ranks_ = {linked_.size(), runtime_.memory()};
    runtime_.for_each_index(ids_.size(), [&](std::size_t rank) {
        ranks_[ids_[rank]] = static_cast<std::uint32_t>(rank);
    });
    const auto ranks_above = [&](std::uint64_t count) {
        const auto above = [&](std::uint32_t id) { return ranking_.weight(id) > count; };
        return static_cast<std::uint32_t>(std::ranges::partition_point(ids_, above) - ids_.begin());
    };
    counts_ = {ids_.size(), ranks_above(1), ranks_above(0)};

    arcs_ = Buckets<Arc>(runtime_, ids_.size(), [&](Buckets<Arc>::Writers& writers) {
        kept_.for_each_chunk([&](const auto& chunk) {
            auto& writer = writers.local();
            for (const Link& link : chunk) {
                const auto [higher, lower] = std::minmax(ranks_[link.first], ranks_[link.second]);
                writer.add(lower, {higher, link.distance, link.reverse});
            }
        });
    });
    kept_.clear();
}

std::uint64_t RankedClustering::assign(unsigned distance) {
    labels_ = {};
    Claims claims(runtime_, options_, counts_, distance);
    runtime_.for_each_index(claims.needs_notes() ? ids_.size() : 0, [&](std::size_t rank) {
        for (const Arc arc : arcs_[rank]) claims.note(static_cast<std::uint32_t>(rank), arc);
    });
    for (std::uint32_t rank = 0; rank < ids_.size(); ++rank) claims.claim(rank, arcs_[rank]);
    labels_ = std::move(claims).labels();
    std::uint64_t clusters = sequences_ - labels_.size();
    for (std::uint32_t rank = 0; rank < labels_.size(); ++rank)
        clusters += labels_[rank] == rank ? 1 : 0;
    return clusters;
}

Buffer<std::uint32_t> RankedClustering::take_labels() {
    Buffer<std::uint32_t> by_id = std::move(ranks_);
    runtime_.for_each_index(by_id.size(),
                            [&](std::size_t id) { by_id[id] = static_cast<std::uint32_t>(id); });
    runtime_.for_each_index(ids_.size(),
                            [&](std::size_t rank) { by_id[ids_[rank]] = ids_[labels_[rank]]; });
    return by_id;
}

void RankedClustering::span(Forest& forest) const {
    runtime_.for_each_index(labels_.size(), [&](std::size_t rank) {
        for (const Arc arc : arcs_[rank]) {
            const Link link{ids_[arc.higher], ids_[rank], arc.distance, arc.reverse};
            if (labels_[arc.higher] == labels_[rank]) forest.add(std::span(&link, 1));
        }
    });
}

}  // namespace slidesort::detail
