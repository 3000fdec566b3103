// The clusters of sequences that are all in memory.
#pragma once

#include <functional>

#include <slidesort/clusters.hpp>

#include "engine/cluster/ranking.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/tuning.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort::detail {

struct ClusterLoad {
    Runtime& runtime;
    const Distinct& sequences;
    const Model& model;
    const Tuning& tuning;
    const std::function<void(LinkConsumer)>& search;
    PairStats& stats;
    PhaseClock& clock;
};

// It searches unless the options have the pairs. The result has no statistics.
Clusters cluster_load(const ClusterLoad& load, const ClusterOptions& options);

// For single link: the trees that remain when the forest is cut above each distance.
std::vector<std::uint64_t> counts_from_forest(const Clusters& clusters, unsigned max_distance);

// The sphere method needs only the links of its centres. This passes on all those, and some others.
// False, with nothing passed on, if the sequences have too few neighbours for that to pay.
bool search_from_centres(const ClusterLoad& load, const Ranking& ranking, const LinkSink& sink);

}  // namespace slidesort::detail
