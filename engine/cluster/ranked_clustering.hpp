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
#include "engine/runtime/atomics.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

// Only the sequences that have a link which the method can use are ranked.
class RankedClustering {
public:
    RankedClustering(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
                     const ClusterOptions& options, unsigned max_distance)
        : runtime_(runtime),
          ranking_(ranking),
          options_(options),
          sequences_(distinct.size()),
          filter_(std::in_place, runtime, options, distinct.id_bound()),
          linked_(runtime.shared_array<std::uint8_t>(distinct.id_bound(), 0)),
          seen_(max_distance + 1),
          kept_(runtime) {}

    // Safe from several threads at once.
    void add(std::span<const Link> links) {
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

    // Ranks the links so far. Unless `for_good`, more may be added once the labels are taken.
    void close(bool for_good) {
        if (for_good) filter_.reset();
        // A later call takes the same order, which is slow to find among near-copies.
        if (!for_good && order_.empty()) order_ = ranking_.sorted(runtime_, {});
        ids_ = order_.empty() ? ranking_.sorted(runtime_, {linked_.data(), linked_.size()})
                              : linked_in_order();
        ranks_ = {linked_.size(), runtime_.memory()};
        runtime_.for_each_index(ids_.size(), [&](std::size_t rank) {
            ranks_[ids_[rank]] = static_cast<std::uint32_t>(rank);
        });
        counts_ = {ids_.size(), mutual_starts()};

        arcs_ = Buckets<Arc>(runtime_, ids_.size(), [&](Buckets<Arc>::Writers& writers) {
            kept_.for_each_chunk([&](const auto& chunk) {
                auto& writer = writers.local();
                for (const Link& link : chunk) {
                    const auto [higher, lower] =
                        std::minmax(ranks_[link.first], ranks_[link.second]);
                    writer.add(lower, {higher, link.distance, link.reverse});
                }
            });
        });
        if (for_good) kept_.clear();
    }

    // Runs the method on the links up to this distance, and returns the number of clusters.
    std::uint64_t assign(unsigned distance) {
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

    // After assign(): for each id, that of the sequence that represents its cluster.
    [[nodiscard]] Buffer<std::uint32_t> take_labels() {
        Buffer<std::uint32_t> by_id = std::exchange(ranks_, {});
        if (by_id.empty()) by_id = {linked_.size(), runtime_.memory()};
        runtime_.for_each_index(
            by_id.size(), [&](std::size_t id) { by_id[id] = static_cast<std::uint32_t>(id); });
        runtime_.for_each_index(ids_.size(),
                                [&](std::size_t rank) { by_id[ids_[rank]] = ids_[labels_[rank]]; });
        return by_id;
    }

    // After assign(): adds the links that lie within a cluster.
    void span(Forest& forest) const {
        runtime_.for_each_index(labels_.size(), [&](std::size_t rank) {
            for (const Arc arc : arcs_[rank]) {
                const Link link{ids_[arc.higher], ids_[rank], arc.distance, arc.reverse};
                if (labels_[arc.higher] == labels_[rank]) forest.add(std::span(&link, 1));
            }
        });
    }

    [[nodiscard]] bool any_link_at(unsigned distance) const { return seen_[distance] != 0; }

private:
    [[nodiscard]] std::vector<std::uint32_t> mutual_starts() const {
        const auto weight = [&](std::uint32_t id) { return ranking_.weight(id); };
        const auto claims_one_way = [&](std::uint64_t count) {
            return !is_mutual(options_.method, count);
        };
        std::vector<std::uint32_t> starts;
        for (const std::uint32_t* at = std::ranges::partition_point(ids_, claims_one_way, weight);
             at != ids_.end();
             at = std::ranges::upper_bound(at, ids_.end(), weight(*at), std::greater(), weight))
            starts.push_back(static_cast<std::uint32_t>(at - ids_.begin()));
        return starts;
    }

    [[nodiscard]] Buffer<std::uint32_t> linked_in_order() const {
        const PrefixSums before(runtime_, order_.size(),
                                [&](std::size_t i) { return linked_[order_[i]]; });
        Buffer<std::uint32_t> ids(before.total(), runtime_.memory());
        before.for_each([&](std::size_t i, std::uint64_t rank) {
            if (linked_[order_[i]] != 0) ids[rank] = order_[i];
        });
        return ids;
    }

    Runtime& runtime_;
    const Ranking& ranking_;
    const ClusterOptions& options_;
    std::uint64_t sequences_;
    std::optional<ClaimFilter> filter_;
    Buffer<std::uint8_t> linked_;   // by id
    Buffer<std::uint32_t> ranks_;   // by id
    Buffer<std::uint32_t> order_;   // of all ids, if links are ranked more than once
    Buffer<std::uint32_t> ids_;     // by rank
    Buffer<std::uint32_t> labels_;  // by rank
    RankCounts counts_;
    std::vector<std::uint8_t> seen_;
    ConcurrentBag<Link> kept_;
    Buckets<Arc> arcs_;  // by the lower rank
};

}  // namespace slidesort::detail
