// How a search's pairs are divided among shards. Every shard must come to the same division, on any
// machine, so nothing here depends on the plan, the kernel set or floating point.
#pragma once

#include "engine/pairs/tree/walk.hpp"

#include "engine/runtime/shard.hpp"

namespace slidesort::detail {

// Within one collection: whether the shards divide this root by keys, and not by its left rows.
bool is_divided_by_keys(Runtime& runtime, const Root& root);
// Walks the pairs of a root that belong to the shard.
void walk_shard(Walk& walk, Shard shard, double share);
// A shard's rows of a root that is not divided by keys.
Node with_own_left_rows(Arena& arena, const Root& root, Shard shard);

// A shard merges copies in several passes, which takes less memory. More than three gain little.
inline unsigned merge_passes(Shard shard) { return std::min(shard.parts, 3U); }

// Between two collections, the first is divided by a hash of the letters, so that copies stay
// together.
bool owns_record(Shard shard, Record record);

}  // namespace slidesort::detail
