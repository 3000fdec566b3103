// The directional, message-passing and sphere methods, in which sequences claim their neighbours in
// order of rank. Rank 0 is the highest. The links stream past, so they need not be in memory.
#pragma once

#include <cmath>
#include <optional>
#include <span>

#include <slidesort/clusters.hpp>

#include "engine/containers/union_find.hpp"

namespace slidesort::detail {

// Tells the links that a method needs from those that it does not.
class ClaimFilter {
public:
    ClaimFilter(Runtime& runtime, const ClusterOptions& options, std::size_t sequences)
        : method_(options.method),
          ratio_millionths_(static_cast<std::uint64_t>(std::llround(options.ratio * kMillion))) {
        // Sequences that can claim each other form sets. Without a forest, a link within one such
        // set is not needed.
        if (method_ == ClusterMethod::directional && !options.forest)
            mutual_sets_.emplace(runtime, sequences);
    }

    // Safe from several threads at once.
    bool needs(std::uint32_t a, std::uint64_t a_count, std::uint32_t b, std::uint64_t b_count) {
        __extension__ using Wide = unsigned __int128;
        const Wide higher = std::max(a_count, b_count);
        const Wide lower = std::min(a_count, b_count);
        if (method_ == ClusterMethod::message_passing)
            return higher * kMillion >= lower * ratio_millionths_;
        if (method_ != ClusterMethod::directional) return true;
        return higher + 1 >= 2 * lower &&
               (!mutual_sets_ || higher != lower || mutual_sets_->join(a, b));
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

// How many sequences are ranked, and how many of them have a count above 1, and above 0.
struct RankCounts {
    std::size_t all = 0;
    std::uint32_t above_one = 0;
    std::uint32_t above_zero = 0;
};

class Claims {
public:
    static constexpr std::size_t kMostBytesPerRank = 8;

    // Arcs beyond the distance are ignored.
    Claims(Runtime& runtime, const ClusterOptions& options, RankCounts counts, unsigned distance);

    // If so, every arc is noted before the first claim, from any threads.
    [[nodiscard]] bool needs_notes() const { return mutual_sets_.has_value(); }
    void note(std::uint32_t lower, Arc arc) {
        // Two sequences can claim each other only if both counts are 1, or both 0.
        if (mutual_sets_ && arc.distance <= distance_ && arc.higher >= counts_.above_one &&
            (arc.higher >= counts_.above_zero) == (lower >= counts_.above_zero))
            mutual_sets_->join(arc.higher, lower);
    }
    // With all arcs of each rank, in ascending order. A rank that has none may be left out.
    void claim(std::uint32_t rank, std::span<const Arc> arcs);
    // For each rank, the one that represents its cluster.
    Buffer<std::uint32_t> labels() &&;

private:
    std::uint32_t& label_of_set(std::uint32_t rank);
    void follow_directions(std::span<const Arc> arcs);
    void pass_messages(std::span<const Arc> arcs);
    void fill_sphere(std::span<const Arc> arcs);

    ClusterMethod method_;
    bool by_centre_;
    RankCounts counts_;
    unsigned distance_;
    std::uint32_t next_ = 0;  // the rank whose turn it is
    Buffer<std::uint32_t> labels_;
    std::optional<UnionFind> mutual_sets_;
    Buffer<std::uint16_t> distances_;  // in spheres: to the centre
};

}  // namespace slidesort::detail
