#pragma once

#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// find_pairs, or count_pairs if `sink` is null.
PairStats search(const Request& request, const PairSink* sink);

// The same, whatever the limit on memory. If `hold`, no pair is delivered before the walk has
// ended.
PairStats search_in_memory(const Request& request, const PairSink* sink, bool hold = false);

// The search between merging and delivery.
void walk_input(Runtime& runtime, const Request& request, const MergedInput& input,
                const LinkSink& sink, PairStats& stats);

}  // namespace slidesort::detail
