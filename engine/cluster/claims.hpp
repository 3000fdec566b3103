// The methods other than single link, in which sequences claim their neighbours in order of rank.
// Rank 0 is the highest. The links stream past, so they need not be in memory.
#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <span>
#include <vector>

#include <slidesort/clusters.hpp>

#include "engine/containers/union_find.hpp"

namespace slidesort::detail {

// Whether a sequence claims all that its neighbours claim.
constexpr bool follows_directions(ClusterMethod method) {
    return method == ClusterMethod::directional || method == ClusterMethod::swarm;
}

// For those methods: whether a sequence may claim a neighbour whose count is no higher.
constexpr bool leads_to(ClusterMethod method, std::uint64_t higher, std::uint64_t lower) {
    return method == ClusterMethod::swarm || lower == 0 || higher - lower >= lower - 1;
}

// Whether two neighbours of this count claim each other. No others do.
constexpr bool is_mutual(ClusterMethod method, std::uint64_t count) {
    return follows_directions(method) && leads_to(method, count, count);
}

// Tells the links that a method needs from those that it does not.
class ClaimFilter {
public:
    ClaimFilter(Runtime& runtime, const ClusterOptions& options, std::size_t sequences)
        : method_(options.method),
          ratio_millionths_(static_cast<std::uint64_t>(std::llround(options.ratio * kMillion))) {
        // Sequences that can claim each other form sets. Without a forest, a link within one such
        // set is not needed.
        if (follows_directions(method_) && !options.forest)
            mutual_sets_.emplace(runtime, sequences);
    }

    // Safe from several threads at once.
    bool needs(std::uint32_t a, std::uint64_t a_count, std::uint32_t b, std::uint64_t b_count) {
        __extension__ using Wide = unsigned __int128;
        const Wide higher = std::max(a_count, b_count);
        const Wide lower = std::min(a_count, b_count);
        if (method_ == ClusterMethod::message_passing)
            return higher * kMillion >= lower * ratio_millionths_;
        if (follows_directions(method_) &&
            !leads_to(method_, std::max(a_count, b_count), std::min(a_count, b_count)))
            return false;
        return !mutual_sets_ || higher != lower || mutual_sets_->join(a, b);
    }

private:
    static constexpr std::uint64_t kMillion = 1'000'000;

    ClusterMethod method_;
    std::uint64_t ratio_millionths_;
    std::optional<UnionFind> mutual_sets_;
};

// A link that the filter has passed, as its end of lower rank sees it.
struct Arc {
    std::uint32_t higher;
    std::uint16_t distance;
    bool reverse;
};

struct RankCounts {
    std::size_t all = 0;  // the sequences that are ranked
    // In ascending order, the first rank of each count that is_mutual(). Those are the lowest.
    std::vector<std::uint32_t> mutual_starts{};
};

// The least of these is the closest claim, and among equals that of the highest rank.
constexpr std::uint64_t claim_of(std::uint64_t distance, std::uint32_t rank) {
    return distance << 32 | rank;
}

class Claims {
public:
    static constexpr std::size_t kMostBytesPerRank = 8;

    // Arcs beyond the distance are ignored.
    Claims(Runtime& runtime, const ClusterOptions& options, const RankCounts& counts,
           unsigned distance)
        : method_(options.method),
          by_centre_(options.by_centre),
          mutual_starts_(counts.mutual_starts),
          first_mutual_(mutual_starts_.empty() ? static_cast<std::uint32_t>(counts.all)
                                               : mutual_starts_.front()),
          distance_(distance),
          labels_(runtime.shared_array<std::uint32_t>(counts.all)) {
        runtime.for_each_index(counts.all,
                               [&](std::size_t i) { labels_[i] = static_cast<std::uint32_t>(i); });
        if (follows_directions(method_)) mutual_sets_.emplace(runtime, counts.all);
        if (method_ == ClusterMethod::sphere)
            distances_ = runtime.shared_array<std::uint16_t>(counts.all, 0);
    }

    // If so, every arc is noted before the first claim, from any threads.
    [[nodiscard]] bool needs_notes() const { return mutual_sets_.has_value(); }
    void note(std::uint32_t lower, Arc arc) {
        if (mutual_sets_ && arc.distance <= distance_ && arc.higher >= first_mutual_ &&
            arc.higher >= *std::prev(std::ranges::upper_bound(mutual_starts_, lower)))
            mutual_sets_->join(arc.higher, lower);
    }
    // With all arcs of each rank, in ascending order. A rank that has none may be left out.
    void claim(std::uint32_t rank, std::span<const Arc> arcs) {
        for (; next_ <= rank; ++next_) {
            const std::span<const Arc> own = arcs.first(next_ == rank ? arcs.size() : 0);
            if (follows_directions(method_)) follow_directions(own);
            if (method_ == ClusterMethod::message_passing) pass_messages(own);
            if (method_ == ClusterMethod::sphere) fill_sphere(own);
        }
    }

    // For each rank, the one that represents its cluster.
    Buffer<std::uint32_t> labels() && {
        if (next_ < labels_.size()) claim(static_cast<std::uint32_t>(labels_.size() - 1), {});
        for (std::uint32_t rank = first_mutual_; mutual_sets_ && rank < labels_.size(); ++rank)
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

private:
    std::uint32_t& label_of_set(std::uint32_t rank) {
        return labels_[mutual_sets_ && rank >= first_mutual_ ? mutual_sets_->find(rank) : rank];
    }

    // A sequence goes to the highest-ranked one that reaches it. With mutual sets taken as one,
    // every arc leads to a higher count, so one pass in rank order finds that.
    void follow_directions(std::span<const Arc> arcs) {
        std::uint32_t& label = label_of_set(next_);
        label = std::min(label, next_);
        for (const Arc arc : arcs) {
            if (arc.distance <= distance_) label = std::min(label, label_of_set(arc.higher));
        }
    }

    void pass_messages(std::span<const Arc> arcs) {
        std::uint64_t best = claim_of(distance_, next_);
        for (const Arc arc : arcs)
            best = std::min(best, claim_of(arc.distance, labels_[arc.higher]));
        labels_[next_] = static_cast<std::uint32_t>(best);
    }

    // A centre is a sequence with no centre among its higher neighbours. Every other sequence goes
    // to its closest centre, which may rank below it.
    void fill_sphere(std::span<const Arc> arcs) {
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

    ClusterMethod method_;
    bool by_centre_;
    std::vector<std::uint32_t> mutual_starts_;
    std::uint32_t first_mutual_;
    unsigned distance_;
    std::uint32_t next_ = 0;  // the rank whose turn it is
    Buffer<std::uint32_t> labels_;
    std::optional<UnionFind> mutual_sets_;
    Buffer<std::uint16_t> distances_;  // in spheres: to the centre
};

}  // namespace slidesort::detail
