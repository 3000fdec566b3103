// The methods of claims.hpp, on links that are held in memory.
#pragma once

#include <cstdint>
#include <optional>
#include <span>

#include <slidesort/clusters.hpp>

#include "engine/cluster/claims.hpp"
#include "engine/cluster/forest.hpp"
#include "engine/cluster/ranking.hpp"
#include "engine/containers/buckets.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

// Only the sequences that have a link which the method can use are ranked.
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
    // After assign(), and last: for each id, that of the sequence that represents its cluster.
    [[nodiscard]] Buffer<std::uint32_t> take_labels();
    // After assign(): adds the links that lie within a cluster.
    void span(Forest& forest) const;

    [[nodiscard]] bool any_link_at(unsigned distance) const { return seen_[distance] != 0; }

private:
    Runtime& runtime_;
    const Ranking& ranking_;
    const ClusterOptions& options_;
    std::uint64_t sequences_;
    std::optional<ClaimFilter> filter_;
    Buffer<std::uint8_t> linked_;   // by id
    Buffer<std::uint32_t> ranks_;   // by id
    Buffer<std::uint32_t> ids_;     // by rank
    Buffer<std::uint32_t> labels_;  // by rank
    RankCounts counts_;
    std::vector<std::uint8_t> seen_;
    ConcurrentBag<Link> kept_;
    Buckets<Arc> arcs_;  // by the lower rank
};

}  // namespace slidesort::detail
