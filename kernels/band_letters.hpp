// The letters under a band of any width that moves along two sequences, one pair per lane.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

inline uint64_t first_bits(int64_t count) {
    return count <= 0 ? 0 : low_bits(static_cast<size_t>(count));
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
        uint64_t raw[Planes + 2][V::size];
        for (size_t lane = 0; lane < V::size; ++lane) {
            const BandEnds& band = bands[smaller(lane, count - 1)].ends;
            const int64_t at = Right ? start + band.low : start;
            const int64_t length = Right ? band.right_length : band.left_length;
            const int64_t inside = at < -64 ? -64 : smaller(at, length);
            const uint64_t position = (Right ? band.right : band.left) + inside;
            const uint64_t* word = all + position / 64 * Planes;
            const uint64_t bit = position % 64;
#pragma GCC unroll 5
            for (size_t p = 0; p < Planes; ++p)
                raw[p][lane] = word[p] >> bit | word[p + Planes] << 1 << (63 - bit);
            raw[Planes][lane] = first_bits(length - at);
            raw[Planes + 1][lane] = first_bits(-at);
        }
        LaneLetters letters;
        for (size_t p = 0; p < Planes; ++p) letters.plane[p] = V::load_unaligned(raw[p]);
        letters.real = V::load_unaligned(raw[Planes]);
        letters.before = V::load_unaligned(raw[Planes + 1]);
        return letters;
    }

    // Letter `step`, copied into all 64 bits.
    [[nodiscard, gnu::always_inline]] LaneLetters broadcast(unsigned step) const {
        const auto all = [step](V bits) {
            return splat<uint64_t>(0) - (shift_down(bits, step) & splat<uint64_t>(1));
        };
        LaneLetters letter;
#pragma GCC unroll 5
        for (size_t p = 0; p < Planes; ++p) letter.plane[p] = all(plane[p]);
        letter.real = all(real);
        letter.before = splat<uint64_t>(0);
        return letter;
    }

    struct Compared {
        V differ;  // a letter before the start differs from every other
        V real;
    };

    // Compares this broadcast letter with the 64 letters that start `step` letters into low:high.
    [[nodiscard, gnu::always_inline]] Compared against(const LaneLetters& low,
                                                       const LaneLetters& high,
                                                       unsigned step) const {
        V differ = funnel(low.before, high.before, step);
#pragma GCC unroll 5
        for (size_t p = 0; p < Planes; ++p)
            differ = differ | (funnel(low.plane[p], high.plane[p], step) ^ plane[p]);
        return {differ, real & funnel(low.real, high.real, step)};
    }
};

// A band's state for 64 diagonals. A band of n words takes n + 1, for the letters that come next.
template <uint32_t Planes>
struct BandWord {
    LaneLetters<Planes> right;
    Lanes<uint64_t> state[2];
};

inline size_t band_scratch(uint32_t words) {
    return (size_t{words} + 1) * sizeof(BandWord<kAllPlanes>);
}

// Moves the bands of one vector along their pairs. Kernel supplies start(), advance(letter, step)
// for each column, can_stop(columns) after every 64, and finish().
template <template <uint32_t, bool> class Kernel, uint32_t Planes, bool OneWord, class AnyBand>
void sweep(const uint64_t* all, AnyBand* bands, size_t count, size_t widest, void* scratch) {
    using Letters = LaneLetters<Planes>;
    const size_t words = OneWord ? 1 : widest;
    BandWord<Planes> local[2];
    BandWord<Planes>* band = OneWord ? local : static_cast<BandWord<Planes>*>(scratch);
    int64_t columns = 0;
    for (size_t lane = 0; lane < count; ++lane) {
        const int64_t own = bands[lane].ends.columns();
        columns = own > columns ? own : columns;
    }
    const auto right_from = [&](int64_t column, size_t word) {
        return Letters::template fetch<true>(all, bands, count,
                                             column + static_cast<int64_t>(64 * word));
    };
    for (size_t w = 0; w < words; ++w) band[w + 1].right = right_from(0, w);
    Kernel<Planes, OneWord> kernel{band, words, bands, count};
    kernel.start();
    for (int64_t start = 0; start < columns; start += 64) {
        if (start > 0 && kernel.can_stop(start)) break;
        for (size_t w = 0; w < words; ++w) band[w].right = band[w + 1].right;
        band[words].right = right_from(start, words);
        const Letters left = Letters::template fetch<false>(all, bands, count, start);
        const auto steps = static_cast<unsigned>(smaller<int64_t>(columns - start, 64));
        for (unsigned step = 0; step < steps; ++step) kernel.advance(left.broadcast(step), step);
    }
    kernel.finish();
}

template <template <uint32_t, bool> class Kernel, class AnyBand>
void sweep_all(const uint64_t* all, uint32_t planes, AnyBand* bands, size_t count, void* scratch) {
    constexpr size_t kLanes = Lanes<uint64_t>::size;
    for (size_t at = 0; at < count; at += kLanes) {
        const size_t some = smaller(count - at, kLanes);
        size_t words = 1;
        for (size_t i = at; i < at + some; ++i)
            words = bands[i].ends.words() > words ? bands[i].ends.words() : words;
        const auto low = words == 1 ? sweep<Kernel, kLowPlanes, true, AnyBand>
                                    : sweep<Kernel, kLowPlanes, false, AnyBand>;
        const auto full = words == 1 ? sweep<Kernel, kAllPlanes, true, AnyBand>
                                     : sweep<Kernel, kAllPlanes, false, AnyBand>;
        (planes == kLowPlanes ? low : full)(all, bands + at, some, words, scratch);
    }
}

}  // namespace
}  // namespace slidesort::kernels
