// Where a sequence's seeds lie. An error breaks at most one of several seeds that do not overlap,
// wherever those are, so a seed can step around a repeat and the filter still loses nothing.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {

// Whether the seeds are in order and do not overlap, and seed i ends within deadline(i) letters.
template <class Deadline>
bool is_valid_placement(std::uint32_t width, std::span<const std::uint32_t> begins,
                        const Deadline& deadline) {
    for (std::size_t i = 0; i < begins.size(); ++i) {
        if (begins[i] + width > deadline(i) || (i > 0 && begins[i] < begins[i - 1] + width))
            return false;
    }
    return true;
}

inline void place_side_by_side(std::uint32_t width, std::span<std::uint32_t> begins) {
    for (std::uint32_t i = 0; i < begins.size(); ++i) begins[i] = i * width;
}

// Fills `begins` with the earliest k-mers of `width` letters that do not overlap and are not
// rejected, seed i at i * pitch or later. False if it cannot end within deadline(i) letters; no
// other choice then can.
//
// rejected(at) is 0 to accept the k-mer at `at`, or else how many k-mers from there on it rejects.
// It is asked only about k-mers that end within a deadline.
template <class Deadline, class Rejected>
bool place_seeds(std::uint32_t width, std::span<std::uint32_t> begins, const Deadline& deadline,
                 const Rejected& rejected, std::uint32_t pitch = 0) {
    std::uint32_t at = 0;
    for (std::size_t placed = 0; placed < begins.size();) {
        at = std::max(at, static_cast<std::uint32_t>(placed) * pitch);
        if (at + width > deadline(placed)) return false;
        const std::uint32_t skip = rejected(at);
        if (skip == 0) begins[placed++] = at;
        at += skip == 0 ? width : skip;
    }
    SLIDESORT_ASSERT(is_valid_placement(width, begins, deadline));
    return true;
}

}  // namespace slidesort::detail
