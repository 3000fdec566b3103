#include "engine/cluster/ranked_clustering.hpp"

#include <cmath>

#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {
namespace {

__extension__ using Wide = unsigned __int128;
constexpr std::uint64_t kMillion = 1'000'000;

// The least of these is the closest claim, and among equals that of the highest rank.
std::uint64_t claim(std::uint64_t distance, std::uint32_t rank) { return distance << 32 | rank; }
constexpr std::uint64_t kNoClaim = ~std::uint64_t{0};

}  // namespace

RankedClustering::RankedClustering(Runtime& runtime, const Distinct& distinct,
                                   const Ranking& ranking, const ClusterOptions& options,
                                   unsigned max_distance)
    : runtime_(runtime),
      ranking_(ranking),
      sequences_(distinct.size()),
      method_(options.method),
      ratio_millionths_(static_cast<std::uint64_t>(std::llround(options.ratio * kMillion))),
      linked_(runtime.shared_array<std::uint8_t>(distinct.id_bound(), 0)),
      seen_(max_distance + 1),
      kept_(runtime) {
    // Sequences that can claim each other form sets. Without a forest, a link within one such set
    // is not needed.
    if (method_ == ClusterMethod::directional && !options.forest)
        mutual_sets_.emplace(runtime, distinct.id_bound());
}

inline bool RankedClustering::can_claim(std::uint64_t higher, std::uint64_t lower) const {
    switch (method_) {
        case ClusterMethod::directional: return Wide{higher} + 1 >= Wide{lower} * 2;
        case ClusterMethod::message_passing:
            return Wide{higher} * kMillion >= Wide{lower} * ratio_millionths_;
        default: return true;
    }
}

// Two sequences can claim each other only if both counts are 1, or both 0.
inline bool RankedClustering::mutual(std::uint32_t higher, std::uint32_t lower) const {
    return higher >= first_single_ && (higher >= first_zero_) == (lower >= first_zero_);
}

void RankedClustering::add(std::span<const Link> links) {
    auto& kept = kept_.local();
    for (const Link& link : links) {
        ranking_.prefetch(link.first);
        ranking_.prefetch(link.second);
    }
    for (const Link& link : links) {
        const std::uint64_t higher =
            std::max(ranking_.weight(link.first), ranking_.weight(link.second));
        const std::uint64_t lower =
            std::min(ranking_.weight(link.first), ranking_.weight(link.second));
        if (link.first == link.second || !can_claim(higher, lower)) continue;
        if (mutual_sets_ && higher == lower && higher <= 1 &&
            !mutual_sets_->join(link.first, link.second))
            continue;
        for (std::uint8_t* flag :
             {&seen_[link.distance], &linked_[link.first], &linked_[link.second]})
            atomic_max(*flag, std::uint8_t{1});
        kept.add(link);
    }
}

void RankedClustering::close() {
    mutual_sets_.reset();
    ids_ = ranking_.sorted(runtime_, {linked_.data(), linked_.size()});
    ranks_ = {linked_.size(), runtime_.memory()};
    labels_ = {ids_.size(), runtime_.memory()};
    runtime_.for_each_index(ids_.size(), [&](std::size_t rank) {
        ranks_[ids_[rank]] = static_cast<std::uint32_t>(rank);
    });
    const auto ranks_above = [&](std::uint64_t count) {
        const auto above = [&](std::uint32_t id) { return ranking_.weight(id) > count; };
        return static_cast<std::uint32_t>(std::ranges::partition_point(ids_, above) - ids_.begin());
    };
    first_single_ = ranks_above(1);
    first_zero_ = ranks_above(0);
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
    if (method_ == ClusterMethod::directional) follow_directions(distance);
    if (method_ == ClusterMethod::message_passing) pass_messages(distance);
    if (method_ == ClusterMethod::sphere) fill_spheres(distance);
    std::uint64_t clusters = sequences_ - labels_.size();
    for (std::uint32_t rank = 0; rank < labels_.size(); ++rank)
        clusters += labels_[rank] == rank ? 1 : 0;
    return clusters;
}

// A sequence goes to the highest-ranked one that reaches it. With mutual sets taken as one, every
// arc leads to a higher count, so one pass in rank order finds that.
void RankedClustering::follow_directions(unsigned distance) {
    UnionFind sets(runtime_, labels_.size());
    runtime_.for_each_index(labels_.size(), [&](std::size_t i) {
        const auto rank = static_cast<std::uint32_t>(i);
        labels_[rank] = rank;
        for (const Arc arc : arcs_[rank]) {
            if (arc.distance <= distance && mutual(arc.higher, rank)) sets.join(arc.higher, rank);
        }
    });
    const auto label_of_set = [&](std::uint32_t rank) -> std::uint32_t& {
        return labels_[rank < first_single_ ? rank : sets.find(rank)];
    };
    for (std::uint32_t rank = 0; rank < labels_.size(); ++rank) {
        std::uint32_t& label = label_of_set(rank);
        label = std::min(label, rank);
        for (const Arc arc : arcs_[rank]) {
            if (arc.distance <= distance) label = std::min(label, label_of_set(arc.higher));
        }
    }
    for (std::uint32_t rank = first_single_; rank < labels_.size(); ++rank)
        labels_[rank] = label_of_set(rank);
}

void RankedClustering::pass_messages(unsigned distance) {
    for (std::uint32_t rank = 0; rank < labels_.size(); ++rank) {
        std::uint64_t best = claim(distance, rank);
        for (const Arc arc : arcs_[rank])
            best = std::min(best, claim(arc.distance, labels_[arc.higher]));
        labels_[rank] = static_cast<std::uint32_t>(best);
    }
}

// A centre is a sequence with no centre among its higher neighbours. Every other sequence goes to
// its closest centre, which may rank below it.
void RankedClustering::fill_spheres(unsigned distance) {
    Buffer<std::uint64_t> best(labels_.size(), runtime_.memory());
    std::vector<bool> centre(labels_.size());
    for (std::uint32_t rank = 0; rank < labels_.size(); ++rank) {
        best[rank] = kNoClaim;
        for (const Arc arc : arcs_[rank]) {
            if (arc.distance <= distance && centre[arc.higher])
                best[rank] = std::min(best[rank], claim(arc.distance, arc.higher));
        }
        if (best[rank] != kNoClaim) continue;
        centre[rank] = true;
        best[rank] = claim(0, rank);
        for (const Arc arc : arcs_[rank]) {
            if (arc.distance <= distance)
                best[arc.higher] = std::min(best[arc.higher], claim(arc.distance, rank));
        }
    }
    runtime_.for_each_index(labels_.size(), [&](std::size_t rank) {
        labels_[rank] = static_cast<std::uint32_t>(best[rank]);
    });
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
