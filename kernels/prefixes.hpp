// The wavefront of a list's entries against one text whose end is free, an entry in each lane.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// A diagonal's reach is kept as a mask of the entry's letters that it has used. So the further of
// two reaches is their union, and the mask is full once the entry is used up.
template <int Errors>
class PrefixWavefront {
    using V = Lanes<uint16_t>;
    static constexpr int kDiagonals = 2 * Errors + 1;

public:
    explicit PrefixWavefront(const PrefixScan& scan)
        : inside_(splat<uint16_t>(low_bits(scan.letters))) {
        for (int k = -Errors; k <= Errors; ++k) {
            const auto moved = [k](uint64_t plane) { return k < 0 ? plane << -k : plane >> k; };
            low_[k + Errors] = splat<uint16_t>(moved(scan.text_low));
            high_[k + Errors] = splat<uint16_t>(moved(scan.text_high));
        }
    }

    [[gnu::always_inline]] uint64_t passing(V low, V high) const {
        const V one = splat<uint16_t>(1);
        V differ[kDiagonals];
        // By diagonal, with a spare at the end.
        V used[kDiagonals + 1];
#pragma GCC unroll 16
        for (V& own : used) own = splat<uint16_t>(0);
#pragma GCC unroll 15
        for (int k = 0; k < kDiagonals; ++k)
            differ[k] = ((low ^ low_[k]) | (high ^ high_[k])) & inside_;
        V any = splat<uint16_t>(0);
#pragma GCC unroll 8
        for (int e = 0; e <= Errors; ++e) {
            V below = splat<uint16_t>(0);
#pragma GCC unroll 15
            for (int k = Errors - e; k <= Errors + e; ++k) {
                V from = below;
                below = used[k];
                if (e > 0 && k < Errors + e) {
                    const V further = used[k] | used[k + 1];
                    from = from | (further + further) | one;
                }
                const V open = and_not(differ[k], from);
                used[k] = and_not(open - one, open);
                if (e == Errors) any = any | used[k];
            }
        }
        return sign_bits<uint16_t>(any);
    }

private:
    V low_[kDiagonals];
    V high_[kDiagonals];
    V inside_;
};

template <int Errors = 0>
size_t close_prefixes_from(const PrefixScan& scan, uint32_t* places) {
    using V = Lanes<uint16_t>;
    if constexpr (Errors < kMostPrefixErrors) {
        if (scan.errors > Errors) return close_prefixes_from<Errors + 1>(scan, places);
    }
    const PrefixWavefront<Errors> cells(scan);
    size_t found = 0;
    for (size_t i = 0; i < scan.count; ++i) {
        const PlaceRange range = scan.ranges[i];
        for (uint32_t at = range.begin; at < range.end; at += V::size) {
            uint64_t lanes =
                cells.passing(V::load_unaligned(scan.low + at), V::load_unaligned(scan.high + at)) &
                low_bits(smaller(range.end - at, 63U));
            for (; lanes != 0; lanes &= lanes - 1)
                places[found++] = at + static_cast<uint32_t>(__builtin_ctzll(lanes));
        }
    }
    return found;
}

inline size_t close_prefixes(const PrefixScan& scan, uint32_t* places) {
    return close_prefixes_from(scan, places);
}

}  // namespace
}  // namespace slidesort::kernels
