// Follows the equal letters on the diagonals of a wavefront, a diagonal in each lane.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

template <uint32_t Planes>
uint64_t skim_in(const SkimmedFront& front) {
    using V = Lanes<uint64_t>;
    const auto* const bytes = reinterpret_cast<const uint8_t*>(front.letters);
    const V one = splat<uint64_t>(1);
    const V last_bit = splat<uint64_t>(63);
    const V left = splat<uint64_t>(front.left);
    const V last_reach = splat<uint64_t>(front.end - 1);
    V right = make_lanes([&](size_t lane) { return front.right + lane; });
    uint64_t unfinished = 0;
    for (size_t i = 0; i < front.count; i += V::size, right = right + splat<uint64_t>(V::size)) {
        const V at = V::load_unaligned(front.reaches + i);
        // An unreached diagonal reads the first word of all.
        const V unreached = sign_fill(at);
        const V positions[2] = {and_not(left + at, unreached), and_not(right + at, unreached)};
        size_t offsets[2][V::size];
        for (size_t side = 0; side < 2; ++side) {
            const V words = shift_down(positions[side], 6);
            const V scaled = Planes == kLowPlanes ? words + words : shift_up(words, 2) + words;
            const V in_bytes = shift_up(scaled, 3);
            std::memcpy(offsets[side], &in_bytes, sizeof in_bytes);
        }
        const V bits[2] = {positions[0] & last_bit, positions[1] & last_bit};
        V differ = splat<uint64_t>(0);
#pragma GCC unroll 5
        for (size_t p = 0; p < Planes; ++p) {
            const uint8_t* const plane = bytes + p * sizeof(uint64_t);
            differ = differ | (shift_each_down(load_lanes(plane, offsets[0]), bits[0]) ^
                               shift_each_down(load_lanes(plane, offsets[1]), bits[1]));
        }
        const V run = popcount<uint64_t>(and_not(differ - one, differ));
        // Negative if the mismatch is beyond either word, or the end.
        const V beyond =
            (last_bit - bits[0] - run) | (last_bit - bits[1] - run) | (last_reach - at - run);
        (at + and_not(run, sign_fill(beyond | at))).store_unaligned(front.reaches + i);
        unfinished |= sign_bits<uint64_t>(and_not(beyond, at)) << i;
    }
    return unfinished;
}

inline uint64_t skim_front(const SkimmedFront& front) {
    static_assert(kLowPlanes == 2 && kAllPlanes == 5);
    return (front.planes == kLowPlanes ? skim_in<kLowPlanes> : skim_in<kAllPlanes>)(front);
}

}  // namespace
}  // namespace slidesort::kernels
