// PairOptions::max_memory, for collections that are in memory.
#pragma once

#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// As search(). It is one walk if that fits, and otherwise divides the records among ranges.
PairStats search_within_limit(const Request& request, const PairSink* sink);

}  // namespace slidesort::detail
