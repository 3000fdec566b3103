// The search between two collections.
#pragma once

#include "engine/pairs/request.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Passes on the links within the distance. With `nearest` it may leave out any that are not the
// closest of their first sequence.
void walk_between(Runtime& runtime, const Request& request, const MergedInput& input,
                  const LinkSink& sink, PairStats& stats);

}  // namespace slidesort::detail
