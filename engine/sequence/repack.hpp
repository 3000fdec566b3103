// Packs a slab's letters anew, without some records' or with those of their mates.
#pragma once

#include <cstdint>
#include <span>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Afterwards record i has the letters from starts[i] to starts[i + 1]: none, or else its own,
// followed by those of the record with its number in `mates`.
void repack(Runtime& runtime, Slab& slab, std::span<const std::uint32_t> starts,
            const Store* mates = nullptr);

}  // namespace slidesort::detail
