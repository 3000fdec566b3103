// Ranges of a tile's lanes, as bits.
#pragma once

#include <algorithm>
#include <cstddef>

#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

// Those from `begin` to before `end`, where the tile's first lane has the number `base`.
constexpr kernels::TileBits lanes_between(std::size_t begin, std::size_t end,
                                          std::size_t base = 0) {
    kernels::TileBits lanes{};
    for (std::uint64_t& word : lanes.words) {
        word = first_bits(end - std::min(end, base)) & ~first_bits(begin - std::min(begin, base));
        base += 64;
    }
    return lanes;
}

inline constexpr kernels::TileBits kAllLanes = lanes_between(0, kernels::kTileRows);

}  // namespace slidesort::detail
