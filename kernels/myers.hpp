// Myers' bit-parallel edit distance in Hyyrö's diagonal-band form, one pair per lane.
//
// Column j is left letter j. Bit k of a column is the cell on diagonal low + k, so the band moves
// down one row per column and the vertical deltas are shifted to follow it:
//
//        j  j+1               vp, vn: the cell is one more, or one less, than the cell above
//   k=0  x                    d0:     the cell equals the one before it on its diagonal
//   k=1  x  x  k=0
//   k=2  x  x  k=1            Distances never fall along a diagonal, so the score is kept on the
//           x  k=2            one that ends in the corner, and a vector stops when all are over.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lane_rows.hpp"

namespace slidesort::kernels {
namespace {

// Enough 64-bit words for the band of the greatest distance, 1,000.
inline constexpr size_t kMaxBandWords = 16;

template <class T, uint32_t Planes, size_t MaxWords>
class MyersBand {
    using V = Lanes<T>;
    static constexpr unsigned kWidth = kBits<T>;

public:
    explicit MyersBand(const Batch& batch)
        : band_(batch.band),
          columns_(batch.left.length),
          surplus_(batch.right.length - batch.left.length),
          words_((band_.diagonals() + kWidth - 1) / kWidth) {}

    V operator()(LaneRows<T>& left, LaneRows<T>& right) const {
        const auto above = static_cast<uint32_t>(-band_.low);
        const uint32_t corner = above + surplus_;
        V vp[MaxWords];
        V vn[MaxWords];
        V window[MaxWords + 1][Planes];
        for (size_t w = 0; w < words(); ++w) {
            // Rows above the matrix count down to zero, which makes row 0 come out as 0, 1, 2, ...
            vn[w] = splat<T>(above > w * kWidth ? low_bits(above - w * kWidth) : 0);
            vp[w] = ~vn[w];
        }
        // The right letters from the band's first diagonal on, a word at a time.
        int32_t next_word = word_of<T>(band_.low);
        V unshifted[Planes];
        for (uint32_t p = 0; p < Planes; ++p) unshifted[p] = right.word(p, next_word);
        const auto fetch = [&](V* planes) __attribute__((always_inline)) {
            ++next_word;
#pragma GCC unroll 5
            for (uint32_t p = 0; p < Planes; ++p) {
                const V next = right.word(p, next_word);
                planes[p] = funnel(unshifted[p], next, bit_of<T>(band_.low));
                unshifted[p] = next;
            }
        };
        for (size_t w = 0; w < words(); ++w) fetch(window[w]);

        V score = splat<T>(surplus_);
        for (uint32_t start = 0; start < columns_; start += kWidth) {
            V letters[Planes];
#pragma GCC unroll 5
            for (uint32_t p = 0; p < Planes; ++p) {
                letters[p] = left.word(p, static_cast<int32_t>(start / kWidth));
            }
            fetch(window[words()]);
            for (uint32_t n = smaller(columns_ - start, kWidth); n > 0; --n) {
                score = score + advance(letters, window, corner, vp, vn);
            }
            if (at_most<T>(score, band_.errors) == 0) break;
            // Capped, or a long row could overflow a 16-bit lane.
            if constexpr (sizeof(T) == 2) score = min(score, splat<T>(band_.errors + 1));
        }
        return score;
    }

private:
    [[nodiscard]] size_t words() const { return MaxWords == 1 ? 1 : words_; }

    // One column. Returns 1 in the lanes where the corner's diagonal grows.
    [[gnu::always_inline]] V advance(V* letters, V (*window)[Planes], uint32_t corner, V* vp,
                                     V* vn) const {
        const V one = splat<T>(1);
        V letter[Planes];
#pragma GCC unroll 5
        for (uint32_t p = 0; p < Planes; ++p) {
            letter[p] = splat<T>(0) - (letters[p] & one);
            letters[p] = shift_down(letters[p], 1);
        }
        V d0[MaxWords];
        V carry = splat<T>(0);
        for (size_t w = 0; w < words(); ++w) {
            V differ = splat<T>(0);
#pragma GCC unroll 5
            for (uint32_t p = 0; p < Planes; ++p) {
                differ = differ | (window[w][p] ^ letter[p]);
                window[w][p] = shift_down(window[w][p], 1) | shift_up(window[w + 1][p], kWidth - 1);
                if (w + 1 == words()) window[w + 1][p] = shift_down(window[w + 1][p], 1);
            }
            const V matched = vp[w] & ~differ;
            const V sum = matched + vp[w] + carry;
            d0[w] = (sum ^ vp[w]) | ~differ | vn[w];
            carry = shift_down(matched | (vp[w] & ~sum), kWidth - 1);
        }
        for (size_t w = 0; w < words(); ++w) {
            const V hp = vn[w] | ~(d0[w] | vp[w]);
            const V hn = d0[w] & vp[w];
            V below = shift_down(d0[w], 1);
            if (MaxWords > 1 && w + 1 < words()) below = below | shift_up(d0[w + 1], kWidth - 1);
            vn[w] = below & hp;
            vp[w] = hn | ~(below | hp);
        }
        return one & ~shift_down(d0[MaxWords == 1 ? 0 : corner / kWidth], corner % kWidth);
    }

    Band band_;
    uint32_t columns_;
    uint32_t surplus_;
    size_t words_;
};

template <class T, size_t MaxWords = 1>
void myers_in(const Batch& batch) {
    if (batch.left.planes == kLowPlanes) {
        measure_by_lanes<T>(batch, MyersBand<T, kLowPlanes, MaxWords>(batch));
    } else {
        measure_by_lanes<T>(batch, MyersBand<T, kAllPlanes, MaxWords>(batch));
    }
}

// The narrowest lane that holds the band gives the most pairs per vector.
inline void myers(const Batch& batch) {
    const uint32_t diagonals = batch.band.diagonals();
    if (diagonals > 64) {
        myers_in<uint64_t, kMaxBandWords>(batch);
    } else if (diagonals > 32 || Lanes<uint64_t>::size == 1) {
        myers_in<uint64_t>(batch);
    } else if (diagonals > 16) {
        myers_in<uint32_t>(batch);
    } else {
        myers_in<uint16_t>(batch);
    }
}

}  // namespace
}  // namespace slidesort::kernels
