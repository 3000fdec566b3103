// The search of more items than one load holds, or than one rank should.
#pragma once

#include "engine/divide/ranges/load_search.hpp"

namespace slidesort::detail {

// Every rank calls this with its own items, and gets the counts of all.
PairStats search_ranges(const RangeJob& job, const Sides& sides);

}  // namespace slidesort::detail
