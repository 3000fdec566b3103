#pragma once

#include <slidesort/error.hpp>
#include <slidesort/pairs.hpp>

namespace slidesort::detail {

inline void check_shard(Shard shard) {
    if (shard.part == 0 || shard.part > shard.parts)
        throw OptionError("a shard's number must be from 1 to the number of shards");
}

inline bool owns(Shard shard, std::uint32_t number) {
    return number % shard.parts + 1 == shard.part;
}

}  // namespace slidesort::detail
