#pragma once

#include "engine/pairs/index/block_index.hpp"
#include "engine/pairs/tree/walk.hpp"

namespace slidesort::detail {

// Walks a root whose first split is looked up in the index of the second collection's class.
// The roots all have the indexed class on one side.
void walk_with_index(std::span<Walk> walks, const BlockIndex& index);

}  // namespace slidesort::detail
