// The directional, message-passing and sphere methods, in which sequences claim their neighbours
// in order of rank.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include <slidesort/clusters.hpp>

#include "engine/cluster/forest.hpp"
#include "engine/cluster/ranking.hpp"
#include "engine/containers/buckets.hpp"
#include "engine/containers/union_find.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

// Keeps the links that the method can use, as arcs to the higher rank. Only the sequences that have
// such a link are ranked, and rank 0 is the highest.
class RankedClustering {
public:
    RankedClustering(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
                     const ClusterOptions& options, unsigned max_distance);

    // Safe from several threads at once.
    void add(std::span<const Link> links);

    // Ends the adding.
    void close();

    // Runs the method on the links up to this distance, and returns the number of clusters.
    std::uint64_t assign(unsigned distance);
    // After assign(), and last: for each id, that of the sequence that claimed it.
    [[nodiscard]] Buffer<std::uint32_t> take_labels();
    // After assign(): adds the links that lie within a cluster.
    void span(Forest& forest) const;

    [[nodiscard]] bool any_link_at(unsigned distance) const { return seen_[distance] != 0; }

private:
    struct Arc {
        std::uint32_t higher;
        std::uint16_t distance;
        bool reverse;
    };

    [[nodiscard]] bool can_claim(std::uint64_t higher, std::uint64_t lower) const;
    [[nodiscard]] bool mutual(std::uint32_t higher, std::uint32_t lower) const;
    void follow_directions(unsigned distance);
    void pass_messages(unsigned distance);
    void fill_spheres(unsigned distance);

    Runtime& runtime_;
    const Ranking& ranking_;
    std::uint64_t sequences_;
    ClusterMethod method_;
    std::uint64_t ratio_millionths_;
    Buffer<std::uint32_t> ids_;       // by rank
    Buffer<std::uint8_t> linked_;     // by id
    Buffer<std::uint32_t> ranks_;     // by id
    Buffer<std::uint32_t> labels_;    // by rank: the rank of the sequence that claimed it
    std::uint32_t first_single_ = 0;  // the first rank with a count of 1 or less
    std::uint32_t first_zero_ = 0;
    std::optional<UnionFind> mutual_sets_;  // of ids
    std::vector<std::uint8_t> seen_;
    ConcurrentBag<Link> kept_;
    Buckets<Arc> arcs_;  // by the lower rank
};

}  // namespace slidesort::detail
