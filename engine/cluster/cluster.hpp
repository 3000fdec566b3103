// The clusters of sequences that are all in memory.
#pragma once

#include <functional>

#include <slidesort/clusters.hpp>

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

}  // namespace slidesort::detail
