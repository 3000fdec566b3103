// How a search's pairs are divided among shards. Every shard must come to the same division, on any
// machine, so nothing here depends on the plan, the kernel set or floating point.
#pragma once

#include <vector>

#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

// Within one collection: equal blocks, whose children the shards divide by their keys. None if the
// root is small, or if one key is so common that its child may be much of the work.
std::vector<Block> shard_blocks(const kernels::KernelSet& kernels, const Root& root);
// A shard's node of any other root, in the arena.
Node with_own_left_rows(Runtime& runtime, const Root& root, Shard shard);

// A shard merges copies in several passes, which takes less memory. More than three gain little.
inline unsigned merge_passes(Shard shard) { return std::min(shard.parts, 3U); }

// Between two collections, the first is divided by a hash of the letters, so that copies stay
// together.
bool owns_record(Shard shard, Record record);

}  // namespace slidesort::detail
