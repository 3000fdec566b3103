// The most identical letters in a banded alignment whose gaps and mismatches are free: the
// bit-parallel longest common subsequence of Crochemore et al., one pair per lane.
//
// A zero bit marks a right letter at which the count steps up. The band moves down one row for each
// column, so the zeros that leave it are counted, and ones come in.
#pragma once

#include "kernels/band_letters.hpp"

namespace slidesort::kernels {
namespace {

template <uint32_t Planes, bool OneWord>
struct BandedLcs {
    using V = Lanes<uint64_t>;

    BandWord<Planes>* band;  // state[0]: the steps; state[1]: the diagonals in the band
    size_t widest;
    LcsBand* bands;
    size_t count;
    V passed = splat<uint64_t>(0);  // the steps that have left the band

    [[nodiscard]] size_t words() const { return OneWord ? 1 : widest; }

    [[gnu::always_inline]] void start() {
        for (size_t w = 0; w < words(); ++w) {
            uint64_t inside[V::size] = {};
            for (size_t lane = 0; lane < count; ++lane)
                inside[lane] =
                    first_bits(int64_t{bands[lane].ends.diagonals} - static_cast<int64_t>(64 * w));
            band[w].state[0] = ~passed;
            band[w].state[1] = V::load_unaligned(inside);
        }
    }

    [[gnu::always_inline]] void advance(const LaneLetters<Planes>& letter, unsigned step) {
        V carry = splat<uint64_t>(0);
        const auto added = [&](size_t w) __attribute__((always_inline)) {
            const auto [differ, real] = letter.against(band[w].right, band[w + 1].right, step);
            const V flat = band[w].state[0];
            const V matched = flat & band[w].state[1] & real & ~differ;
            const V sum = flat + matched + carry;
            carry = shift_down(matched | (flat & ~sum), 63);
            return sum | (flat & ~matched);
        };
        V flat = added(0);
        passed = passed + (splat<uint64_t>(1) & ~flat);
        for (size_t w = 0; w < words(); ++w) {
            const V next = w + 1 < words() ? added(w + 1) : splat<uint64_t>(1);
            band[w].state[0] = shift_down(flat, 1) | shift_up(next, 63);
            flat = next;
        }
    }

    [[gnu::always_inline]] void finish() const {
        V total = passed;
        for (size_t w = 0; w < words(); ++w) total = total + popcount<uint64_t>(~band[w].state[0]);
        uint64_t lanes[V::size];
        total.store_unaligned(lanes);
        for (size_t lane = 0; lane < count; ++lane)
            bands[lane].matches = static_cast<uint32_t>(lanes[lane]);
    }

    // True once every lane has ended, or would miss `least` even if all further letters matched.
    [[nodiscard, gnu::always_inline]] bool can_stop(int64_t columns) const {
        finish();
        for (size_t lane = 0; lane < count; ++lane) {
            const LcsBand& own = bands[lane];
            if (columns < own.ends.columns() &&
                own.matches + own.ends.columns() - columns >= own.least)
                return false;
        }
        return true;
    }
};

}  // namespace
}  // namespace slidesort::kernels
