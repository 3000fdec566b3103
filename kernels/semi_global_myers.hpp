// Myers' algorithm on a band with a free start in the right sequence, one pair per lane. The band
// is laid out as in myers.hpp.
//
// Past its end either sequence matches everything. A diagonal then keeps the cost at which it left
// the matrix, so the last column holds all of them, however long the other lanes' pairs are:
//
//            left ->
//   right    0 \ \ \ \ |      diagonals that leave at the side have used all of the left sequence
//     |      0  \ \ \ \|
//     v      0___\_\_\_|      those that leave at the bottom have reached the end of the right one
#pragma once

#include "kernels/band_letters.hpp"

namespace slidesort::kernels {
namespace {

template <uint32_t Planes, bool OneWord>
struct SemiGlobalMyers {
    using V = Lanes<uint64_t>;

    BandWord<Planes>* band;  // its states are vp and vn
    size_t widest;
    SemiGlobalBand* bands;
    size_t count;
    V score = splat<uint64_t>(0);  // on the first diagonal

    [[nodiscard]] size_t words() const { return OneWord ? 1 : widest; }
    static bool can_stop(int64_t /*columns*/) { return false; }

    [[gnu::always_inline]] void start() {
        for (size_t w = 0; w < words(); ++w) band[w].state[0] = band[w].state[1] = score;
    }

    [[gnu::always_inline]] void advance(const LaneLetters<Planes>& letter, unsigned step) {
        const V zero = splat<uint64_t>(0);
        V carry = zero;
        const auto diagonal_zero = [&](size_t w) __attribute__((always_inline)) {
            const auto [unequal, real] = letter.against(band[w].right, band[w + 1].right, step);
            const V differ = unequal & real;
            const V vp = band[w].state[0];
            const V matched = vp & ~differ;
            const V sum = matched + vp + carry;
            carry = shift_down(matched | (vp & ~sum), 63);
            return (sum ^ vp) | ~differ | band[w].state[1];
        };
        V d0 = diagonal_zero(0);
        score = score + (splat<uint64_t>(1) & ~d0);
        for (size_t w = 0; w < words(); ++w) {
            const V next = w + 1 < words() ? diagonal_zero(w + 1) : zero;
            auto& [vp, vn] = band[w].state;
            const V hp = vn | ~(d0 | vp);
            const V hn = d0 & vp;
            const V below = shift_down(d0, 1) | shift_up(next, 63);
            vn = below & hp;
            vp = hn | ~(below | hp);
            d0 = next;
        }
    }

    [[gnu::always_inline]] void finish() const {
        for (size_t index = 0; index <= 2 * words(); ++index) {
            uint64_t lanes[V::size];
            (index == 0 ? score : band[(index - 1) / 2].state[(index - 1) % 2])
                .store_unaligned(lanes);
            for (size_t lane = 0; lane < count; ++lane) {
                if (index <= 2 * size_t{bands[lane].ends.words()})
                    bands[lane].costs[index] = lanes[lane];
            }
        }
    }
};

}  // namespace
}  // namespace slidesort::kernels
