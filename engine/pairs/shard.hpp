// How a search's pairs are divided among shards. Every shard must come to the same division, on any
// machine, so nothing here depends on the plan, the kernel set or floating point.
#pragma once

#include <span>

#include "engine/pairs/node.hpp"
#include "engine/runtime/arena.hpp"
#include "engine/runtime/shard.hpp"

namespace slidesort::detail {

// Within one collection: equal blocks for the root, whose words are then divided by their keys.
// None if the root is small, or a word is so common that it may be much of the work.
std::span<const Block> shard_blocks(const kernels::KernelSet& kernels, Arena& arena,
                                    const Root& root);

// Otherwise the left rows are divided. Returns a class's own.
std::span<const std::uint32_t> shard_rows(Arena& arena, const LengthClass& of, Shard shard);

// How often a shard goes over its collection to merge copies, holding a part of that list each
// time.
inline unsigned merge_passes(Shard shard) { return std::min(shard.parts, 3U); }

// Between two collections the first is divided, by letters, so that copies stay together.
bool owns_record(Shard shard, Record record);

}  // namespace slidesort::detail
