#pragma once

#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// The search within PairOptions::max_memory.
PairStats search_in_limited_memory(const Request& request, const PairSink* sink);

}  // namespace slidesort::detail
