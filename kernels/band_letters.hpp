// The letters under a band of any width that moves along two sequences, one pair per lane.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

inline uint64_t first_bits(int64_t count) {
    // Without a branch, which would seldom be predicted.
    const auto bits = static_cast<uint64_t>(count < 0 ? 0 : count);
    return ((uint64_t{1} << bits % 64) - 1) | (uint64_t{0} - (bits >= 64 ? 1 : 0));
}

// 64 letters for each lane.
template <uint32_t Planes>
struct LaneLetters {
    using V = Lanes<uint64_t>;

    V plane[Planes];
    V real;    // the letters that are not past the end
    V before;  // before the start

    // The left letters from column `start` on, or the right ones on the band's first diagonal.
    // Spare lanes repeat the last band.
    template <bool Right, class AnyBand>
    static LaneLetters fetch(const uint64_t* all, const AnyBand* bands, size_t count,
                             int64_t start) {
        size_t offsets[V::size];
        int64_t places[V::size];  // of the letters in their sequence
        int64_t lengths[V::size];
        uint64_t positions[V::size];
#pragma GCC unroll 8
        for (size_t lane = 0; lane < V::size; ++lane) {
            const BandEnds& band = bands[smaller(lane, count - 1)].ends;
            places[lane] = Right ? start + band.low : start;
            lengths[lane] = Right ? band.right_length : band.left_length;
            const int64_t inside = places[lane] < -64 ? -64 : smaller(places[lane], lengths[lane]);
            positions[lane] = (Right ? band.right : band.left) + inside;
            offsets[lane] = positions[lane] / 64 * Planes * sizeof(uint64_t);
        }
        const V bits = make_lanes([&](size_t lane) { return positions[lane] % 64; });
        LaneLetters letters;
#pragma GCC unroll 5
        for (size_t p = 0; p < Planes; ++p) {
            const V low = load_lanes(reinterpret_cast<const uint8_t*>(all + p), offsets);
            const V high = load_lanes(reinterpret_cast<const uint8_t*>(all + p + Planes), offsets);
            letters.plane[p] =
                shift_each_down(low, bits) | shift_each_up(high + high, splat<uint64_t>(63) - bits);
        }
        letters.real =
            make_lanes([&](size_t lane) { return first_bits(lengths[lane] - places[lane]); });
        letters.before = make_lanes([&](size_t lane) { return first_bits(-places[lane]); });
        return letters;
    }
};

// Narrow words are cut from 64 letters, so a band has a sublane of a 64-bit lane: band i has
// sublane i / n of lane i % n, where there are n such lanes.
template <class T>
constexpr size_t lane_of_band(size_t band) {
    return band % Lanes<uint64_t>::size * (64 / kBits<T>)+band / Lanes<uint64_t>::size;
}

// How many of the first bands to take in lanes of T: none unless they fill over half of a vector. A
// score is at most the left length.
template <class T, class AnyBand>
size_t narrow_bands(const AnyBand* bands, size_t most) {
    size_t count = 0;
    while (count < smaller(most, Lanes<T>::size) && bands[count].ends.diagonals <= kBits<T> &&
           bands[count].ends.left_length <= low_bits(kBits<T>))
        ++count;
    return 2 * count > Lanes<T>::size ? count : 0;
}

template <class AnyBand>
size_t most_words(const AnyBand* bands, size_t count) {
    size_t words = 1;
    for (size_t i = 0; i < count; ++i)
        words = bands[i].ends.words() > words ? bands[i].ends.words() : words;
    return words;
}

}  // namespace
}  // namespace slidesort::kernels
