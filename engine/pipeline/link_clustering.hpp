// The consumer of `cluster`.
#pragma once

#include "engine/cluster/cluster.hpp"
#include "engine/divide/clusters/item_clusters.hpp"

namespace slidesort::detail {

// For each record, in a Clusters.
constexpr std::uint64_t result_bytes(bool forest, std::size_t levels) {
    return (1 + levels) * sizeof(std::uint32_t) + (forest ? sizeof(Pair) : 0);
}

// The forest of a ranked method shows the clusters at every distance, and so takes all links again.
// A row of levels names a record for each level, so all names must be at hand.
inline bool needs_one_store(const ClusterOptions& options) {
    return options.pairs || !options.levels.empty() ||
           (options.forest && options.method != ClusterMethod::single);
}

// One load is clustered as it is searched. Of many, each keeps the links that the method needs.
class LinkClustering final : public Consumer {
public:
    LinkClustering(Division& division, const ClusterOptions& options)
        : division_(division), options_(options) {
        fields = {.weights = true, .empty_records = true};
        needs_collections = needs_one_store(options);
        uncounted_per_record = result_bytes(options.forest, options.levels.size());
    }

    void expect_many_loads() override {
        if (division_.items() != nullptr) of_items.emplace(division_, options_);
        links_.emplace(division_.work);
    }

    void take(const Load& load) override {
        if (links_) {
            keep_needed_links(load, options_, division_.model().penalties().limit,
                              of_items ? of_items->ids() : nullptr, *links_);
        } else {
            cluster(load, options_);
        }
    }

    void join_loads(PairStats& stats) override {
        if (!links_) return;
        links_->close(division_.work.ranks());
        if (of_items) {
            of_items->finish(*links_, stats);
            found_ = of_items->count;
        } else if (division_.work.ranks().rank() == 0) {
            cluster_kept_links(*links_);
        }
        links_.reset();
        if (division_.held() != nullptr) gather_result();
        division_.end_phase("cluster");
    }

    // Moves the clusters of items into `clusters`, with their forest on rank 0.
    void gather_result() {
        if (!of_items) return;
        const Buffer<std::uint32_t>& of = of_items->representative;
        clusters = {{of.begin(), of.end()}, found_, options_.model.both_strands};
        clusters.forest.resize(volume_of(of_items->forest.fragments()).entries);
        of_items->forest.for_each(
            [&](const PlacedEdge& own) { clusters.forest[own.place] = own.edge; });
        if (options_.forest)
            clusters.count_by_distance =
                counts_from_forest(clusters, division_.model().penalties().limit);
        clusters.count = of_items->count;
        clusters.in_small_clusters = of_items->in_small_clusters;
        std::erase_if(clusters.forest,
                      [&](const Pair& edge) { return of[edge.first] == kLeftOut; });
        of_items.reset();
    }

    // The result is in one of these. For records in memory, it is on rank 0 alone.
    Clusters clusters;
    std::optional<ItemClusters> of_items;

private:
    void cluster(const Load& load, const ClusterOptions& options) {
        clusters = cluster_load({load.runtime, load.sets.first, division_.model(), division_.tuning,
                                 load.search, load.stats, load.clock},
                                options);
    }

    // Each rank has searched a shard of one store. Rank 0 clusters its records by their links.
    void cluster_kept_links(const ValueBin<Link>& links) {
        ClusterOptions options = options_;
        options.pairs = [&](const PairSink& sink) {
            for_each_batch<Link>(division_.work, links.fragments(), [&](auto some) {
                std::vector<Pair> pairs;
                for (const Link& link : some)
                    pairs.push_back({link.first, link.second, link.distance, link.reverse});
                sink(pairs);
            });
        };
        division_.load_again([&](const Load& load) { cluster(load, options); });
    }

    Division& division_;
    const ClusterOptions& options_;
    std::optional<ValueBin<Link>> links_;
    std::uint64_t found_ = 0;  // the clusters of items, with the small ones
};

}  // namespace slidesort::detail
