// The walk of all roots of the pattern tree, which finds each pair of distinct sequences once.
#pragma once

#include <slidesort/pairs.hpp>

#include "engine/pairs/index/reference_index.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/tree/planner.hpp"
#include "engine/pairs/verify/verifier.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// Links the sequences of one set with those of the other, or with each other if both are the same.
// Adds to the counters in `stats`. `index`, if given, is of the second set under this model.
// Otherwise a search between two sets makes its own, unless memory is limited.
void walk_pattern_tree(Runtime& runtime, LinkSets sets, const Model& model, const Tuning& tuning,
                       const LinkConsumer& consumer, PairStats& stats,
                       const ReferenceIndex* index = nullptr);

// Two of its routes. The first searches the roots that the metric lists.
void walk_roots(SearchJob& job, const ReferenceIndex* index);
// The same with a row for each way to spell a sequence's wildcards, in spellings.cpp.
void walk_spellings(SearchJob& job, const ReferenceIndex* index);

}  // namespace slidesort::detail
