// The walk of all roots of the pattern tree, which finds each pair of distinct sequences once.
#pragma once

#include <slidesort/pairs.hpp>

#include "engine/pairs/model.hpp"
#include "engine/pairs/planner.hpp"
#include "engine/pairs/prepared_index.hpp"
#include "engine/pairs/verifier.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// Links the sequences of `first` with those of `second`, or with each other if both are the same
// object. Adds to the counters in `stats`. The sink must isolate any parallel work of its own.
// `reference`, if given, is the one that holds `second`.
void walk_pattern_tree(Runtime& runtime, const Distinct& first, const Distinct& second,
                       const Model& model, const Tuning& tuning, const LinkConsumer& consumer,
                       PairStats& stats, const PreparedIndex* reference = nullptr);

}  // namespace slidesort::detail
