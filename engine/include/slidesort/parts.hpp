// Earlier names for what shards.hpp declares.
#pragma once

#include <slidesort/shards.hpp>

namespace slidesort {

using PartKind = ShardKind;
inline constexpr auto& read_parts = read_shards;

}  // namespace slidesort
