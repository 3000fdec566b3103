#pragma once

#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// find_pairs, or count_pairs if `sink` is null.
PairStats search(const Request& request, const PairSink* sink);

}  // namespace slidesort::detail
