#include "engine/cluster/claims.hpp"

#include <algorithm>

namespace slidesort::detail {

Claims::Claims(Runtime& runtime, const ClusterOptions& options, RankCounts counts,
               unsigned distance)
    : method_(options.method),
      by_centre_(options.by_centre),
      counts_(counts),
      distance_(distance),
      labels_(runtime.shared_array<std::uint32_t>(counts.all)) {
    runtime.for_each_index(counts.all,
                           [&](std::size_t i) { labels_[i] = static_cast<std::uint32_t>(i); });
    if (method_ == ClusterMethod::directional) mutual_sets_.emplace(runtime, counts.all);
    if (method_ == ClusterMethod::sphere)
        distances_ = runtime.shared_array<std::uint16_t>(counts.all, 0);
}

void Claims::claim(std::uint32_t rank, std::span<const Arc> arcs) {
    for (; next_ <= rank; ++next_) {
        const std::span<const Arc> own = arcs.first(next_ == rank ? arcs.size() : 0);
        if (method_ == ClusterMethod::directional) follow_directions(own);
        if (method_ == ClusterMethod::message_passing) pass_messages(own);
        if (method_ == ClusterMethod::sphere) fill_sphere(own);
    }
}

inline std::uint32_t& Claims::label_of_set(std::uint32_t rank) {
    return labels_[mutual_sets_ && rank >= counts_.above_one ? mutual_sets_->find(rank) : rank];
}

// A sequence goes to the highest-ranked one that reaches it. With mutual sets taken as one, every
// arc leads to a higher count, so one pass in rank order finds that.
inline void Claims::follow_directions(std::span<const Arc> arcs) {
    std::uint32_t& label = label_of_set(next_);
    label = std::min(label, next_);
    for (const Arc arc : arcs) {
        if (arc.distance <= distance_) label = std::min(label, label_of_set(arc.higher));
    }
}

// The least of these is the closest claim, and among equals that of the highest rank.
constexpr std::uint64_t claim_of(std::uint64_t distance, std::uint32_t rank) {
    return distance << 32 | rank;
}

inline void Claims::pass_messages(std::span<const Arc> arcs) {
    std::uint64_t best = claim_of(distance_, next_);
    for (const Arc arc : arcs) best = std::min(best, claim_of(arc.distance, labels_[arc.higher]));
    labels_[next_] = static_cast<std::uint32_t>(best);
}

// A centre is a sequence with no centre among its higher neighbours. Every other sequence goes to
// its closest centre, which may rank below it.
inline void Claims::fill_sphere(std::span<const Arc> arcs) {
    std::uint64_t best = claim_of(distance_, next_);
    for (const Arc arc : arcs) {
        if (labels_[arc.higher] == arc.higher)
            best = std::min(best, claim_of(arc.distance, arc.higher));
    }
    labels_[next_] = static_cast<std::uint32_t>(best);
    distances_[next_] = static_cast<std::uint16_t>(best >> 32);
    for (const Arc arc : arcs.first(labels_[next_] == next_ ? arcs.size() : 0)) {
        if (arc.distance >= distances_[arc.higher]) continue;
        labels_[arc.higher] = next_;
        distances_[arc.higher] = arc.distance;
    }
}

Buffer<std::uint32_t> Claims::labels() && {
    if (next_ < labels_.size()) claim(static_cast<std::uint32_t>(labels_.size() - 1), {});
    for (std::uint32_t rank = counts_.above_one; mutual_sets_ && rank < labels_.size(); ++rank)
        labels_[rank] = label_of_set(rank);
    // The first member of a sphere takes the place of a centre that it outranks.
    for (std::uint32_t rank = 0; !distances_.empty() && !by_centre_ && rank < labels_.size();
         ++rank) {
        const std::uint32_t centre = labels_[rank];
        if (centre > rank && labels_[centre] == centre) labels_[centre] = rank;
        labels_[rank] = labels_[centre];
    }
    mutual_sets_.reset();
    distances_ = {};
    return std::move(labels_);
}

}  // namespace slidesort::detail
