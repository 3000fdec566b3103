// The clusters of sequences that are all in memory.
#pragma once

#include <algorithm>
#include <functional>

#include <slidesort/clusters.hpp>

#include "engine/cluster/forest.hpp"
#include "engine/cluster/level_sets.hpp"
#include "engine/cluster/ranking.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/tuning.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort::detail {

class Grafts;

struct ClusterLoad {
    Runtime& runtime;
    const Distinct& sequences;
    const Model& model;
    const Tuning& tuning;
    const std::function<void(LinkConsumer)>& search;
    PairStats& stats;
    PhaseClock& clock;

    // The same sequences, searched at another distance.
    [[nodiscard]] ClusterLoad under(const Model& other) const {
        return {runtime, sequences, other, tuning, search, stats, clock};
    }
};

// The distance up to which links are sought.
inline unsigned searched_distance(const ClusterOptions& options) {
    return options.levels.empty() ? options.max_distance : std::ranges::max(options.levels);
}

// It searches unless the options have the pairs. The result has no statistics.
Clusters cluster_load(const ClusterLoad& load, const ClusterOptions& options);

// For single link: the trees that remain when the forest is cut above each distance.
std::vector<std::uint64_t> counts_from_forest(const Clusters& clusters, unsigned max_distance);

// The fastidious step, for clusters that were made at this distance. `labels` has the top id of
// each id's cluster, before and after. Returns the link by which each light cluster has joined
// another.
std::vector<Link> graft_light_clusters(const ClusterLoad& load, const Ranking& ranking,
                                       const DistanceModel& model, unsigned distance,
                                       Buffer<std::uint32_t>& labels);

// Whether there are so many sequences, with so many neighbours that the searches below pay.
bool is_dense(const ClusterLoad& load, std::size_t least_sequences);

// Passes on all links of the centres of the sphere method, and some others.
void search_from_centres(const ClusterLoad& load, const Ranking& ranking,
                         const DistanceModel& model, const LinkSink& sink);

// Passes on some links, perhaps twice, that are likely to connect most of each family.
void search_from_hubs(const ClusterLoad& load, const Ranking& ranking, const LinkSink& sink);
// Passes on the links between different sets, and some others. The sink may join sets.
void search_between_sets(const ClusterLoad& load, UnionFind& joined, const LinkSink& sink);
// The same for each level, from the lowest up. The sink adds the links to `sets`.
void search_between_levels(const ClusterLoad& load, const DistanceModel& model, LevelSets& sets,
                           const LinkSink& sink);

// Passes on the links of the minimum spanning forest, and some others. The sink adds them to
// `forest`.
void search_for_forest(const ClusterLoad& load, const DistanceModel& model, const Forest& forest,
                       const LinkSink& sink);

// For message passing: the links of each sequence to the closest that may claim it, and some
// others.
void search_closest_parents(const ClusterLoad& load, const Ranking& ranking,
                            const ClusterOptions& options, const LinkSink& sink);

// Adds the link of each light sequence to its top-ranked heavy one, and some others.
void search_for_grafts(const ClusterLoad& load, const Ranking& ranking,
                       std::vector<std::uint32_t> light, std::vector<std::uint32_t> heavy,
                       Grafts& grafts);

// Passes on the links within a set whose ends have different labels, and some others. Both arrays
// name a member for each id. False if every set has one label.
bool search_split_sets(const ClusterLoad& load, const Buffer<std::uint32_t>& sets,
                       const Buffer<std::uint32_t>& labels, const LinkSink& sink);

}  // namespace slidesort::detail
