#pragma once

#include "engine/pairs/model/grouping.hpp"
#include "engine/pairs/tree/walk.hpp"

namespace slidesort::detail {

// Walks a root whose first split is by group. Small groups then share the sieve's vectors, and a
// large one is split further, like any other child.
void walk_groups(Walk& walk, const Node& root, const Grouping& grouping, double share);

}  // namespace slidesort::detail
