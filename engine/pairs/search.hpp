#pragma once

#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// find_pairs, or count_pairs if `sink` is null.
PairStats search(const Request& request, const PairSink* sink);

// The search between merging and delivery.
void walk_input(Runtime& runtime, const Request& request, const MergedInput& input,
                const LinkSink& sink, PairStats& stats);

}  // namespace slidesort::detail
