// Open addressing, for tables whose entries lie in an array of their own.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <span>

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {

// A slot holds an entry's number, counted from 1, or 0 if it is vacant. Returns the slot of the
// wanted entry, or else the vacant one where it belongs. difference(number) is an unsigned value
// that is 0 only for the wanted entry; it is also called for number 0, and then ignored. The slots
// are a power of two in number, and some are vacant.
template <class Slot, class Difference>
Slot& find_slot(std::span<Slot> slots, std::size_t hash, const Difference& difference) {
    SLIDESORT_ASSERT(std::has_single_bit(slots.size()));
    const std::size_t mask = slots.size() - 1;
    std::size_t at = hash & mask;
    // One branch, not two: a vacant slot and the wanted one are both common.
    while (std::min<decltype(difference(0U))>(slots[at], difference(slots[at])) != 0)
        at = (at + 1) & mask;
    return slots[at];
}

}  // namespace slidesort::detail
