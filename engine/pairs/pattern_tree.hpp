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

// Those of a set's sequences that have these ids, which ascend.
struct Subset {
    const Distinct& all;
    std::span<const std::uint32_t> ids;
};
// The same search between two subsets, or within the first. The consumer has the ids of the whole
// sets, and gets no copies.
void walk_subsets(Runtime& runtime, Subset first, const std::optional<Subset>& second,
                  const Model& model, const Tuning& tuning, LinkConsumer consumer,
                  PairStats& stats);

// Two of its routes. The first searches the roots that the metric lists.
void walk_roots(SearchJob& job, const ReferenceIndex* index);
// The same with a row for each way to spell a sequence's wildcards, in spellings.cpp.
void walk_spellings(SearchJob& job, const ReferenceIndex* index);

// By set, in ascending order: the ids of the sequences that have too many wildcards to spell out.
using Unspelled = std::array<std::vector<std::uint32_t>, 2>;
// If that pays, takes out those that have only a few, and finds all their links except those with
// the ones that are left.
void search_few_wildcards(SearchJob& job, Unspelled& unspelled);

}  // namespace slidesort::detail
