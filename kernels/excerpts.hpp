// Compares the excerpt of a right row with those in a bucket of left rows, a vector at a time.
// Packing several buckets into one vector costs as much as it saves.
#pragma once

#include "kernels/filters.hpp"

namespace slidesort::kernels {
namespace {

// The lanes whose left excerpt, from place `at` on, is within the errors of the right one.
template <int Errors, int Surplus>
[[gnu::always_inline]] inline uint64_t close_excerpts(const ExcerptJoin& join, uint32_t at,
                                                      uint32_t right) {
    using V = Lanes<uint16_t>;
    using Filter = Wavefront<uint16_t, Errors, Surplus>;
    const V low = V::load_unaligned(join.low + at);
    const V high = V::load_unaligned(join.high + at);
    const auto mismatches = [&](size_t /*word*/, size_t k) __attribute__((always_inline)) {
        const auto moved = [q = static_cast<int>(k) - Filter::kAbove](uint32_t plane) {
            return q < 0 ? shift_up(splat<uint16_t>(plane), static_cast<unsigned>(-q))
                         : shift_down(splat<uint16_t>(plane), static_cast<unsigned>(q));
        };
        return (low ^ moved(right)) | (high ^ moved(right >> kExcerptLetters));
    };
    return Filter(splat<uint16_t>(low_bits(kExcerptLetters - Surplus)), 1).passing(mismatches);
}

template <int Errors, int Surplus>
void join_excerpts_within(ExcerptJoin join) {
    constexpr size_t kAhead = 6;  // a bucket is fetched so many right occurrences early
    for (size_t i = 0; i < join.count; ++i) {
        const Excerpted right = join.right[i];
        const uint32_t soon =
            join.starts[join.right[smaller(i + kAhead, join.count - 1)].key & join.mask];
        __builtin_prefetch(join.low + soon);
        __builtin_prefetch(join.high + soon);
        uint32_t at = join.starts[right.key & join.mask];
        uint32_t end = join.starts[(right.key & join.mask) + 1];
        if (end - at > kLargestExcerptBucket) {
            join.right_marks[i] = 1;
            continue;
        }
        if (join.places != nullptr) end = join.places[i];
        do {
            uint64_t lanes = close_excerpts<Errors, Surplus>(join, at, right.excerpt) &
                             low_bits(smaller(end - at, 63U));
            for (; lanes != 0; lanes &= lanes - 1) {
                join.left_marks[at + static_cast<uint32_t>(__builtin_ctzll(lanes))] = 1;
                join.right_marks[i] = 1;
            }
            at += Lanes<uint16_t>::size;
        } while (at < end && (join.indices == nullptr || join.indices[at] < right.index));
    }
}

inline void join_excerpts(const ExcerptJoin& join) {
    choose_wavefront<1, 0, kMostExcerptErrors>(
        join.errors, join.surplus,
        [&]<int Errors, int Surplus> { join_excerpts_within<Errors, Surplus>(join); });
}

}  // namespace
}  // namespace slidesort::kernels
