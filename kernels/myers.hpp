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
//
// With free ends, the cells above and below the matrix match anything. Every diagonal then runs
// from the first column to the last, so a free start or end is a choice among the diagonals there.
#pragma once

#include <type_traits>

#include "kernels/kernels.hpp"
#include "kernels/twins.hpp"

namespace slidesort::kernels {
namespace {

// Enough 64-bit words for the widest band, that of a distance of 1,000, and for its free ends.
inline constexpr size_t kMaxBandWords = 16;
inline constexpr size_t kMaxFreeBandWords = 32;

// A band of one or two words has exactly MaxWords, which then stay in registers.
template <class T, uint32_t Planes, size_t MaxWords, bool Free>
class MyersBand {
    static constexpr bool kTwins = kRoomForTwins && MaxWords == 1 && Planes == kLowPlanes;
    using V = std::conditional_t<kTwins, Twins<T>, Lanes<T>>;
    static constexpr unsigned kWidth = kBits<T>;

public:
    using InLanes = std::conditional_t<kTwins, TwinRows<T>, LaneRows<T>>;

    explicit MyersBand(const Batch& batch)
        : band_(batch.band),
          columns_(batch.left.length - batch.unread),
          right_length_(batch.right.length),
          surplus_(batch.right.length - batch.left.length),
          end_reach_(batch.unread > 0 ? band_.diagonals() : band_.free),
          words_((band_.diagonals() + kWidth - 1) / kWidth) {
        const auto spare = static_cast<uint32_t>(words_ * kWidth - band_.diagonals());
        while (2 * run_ <= spare + 1) run_ *= 2;
    }

    V operator()(InLanes& left, InLanes& right) const {
        const auto above = static_cast<uint32_t>(-band_.low);
        State state;
#pragma GCC unroll 2
        for (size_t w = 0, end = words(); w < end; ++w) {
            // Rows above the matrix count down to zero, which makes row 0 come out as 0, 1, 2, ...
            state.vn[w] = bits_below(int64_t{above} - free(), w);
            state.vp[w] = ~bits_below(int64_t{above} + free(), w);
        }
        // The right letters from the band's first diagonal on, a word at a time.
        V ahead[MaxWords + 1][Planes];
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
        for (size_t w = 0, end = words(); w < end; ++w) fetch(ahead[w + 1]);

        V score = splat<T>(surplus_ - smaller(surplus_, free()));
        // Neighbouring diagonals differ by at most one.
        const uint32_t most = band_.errors + (Free ? end_reach_ : 0);
        for (uint32_t start = 0; start < columns_; start += kWidth) {
            V letters[Planes];
#pragma GCC unroll 5
            for (uint32_t p = 0; p < Planes; ++p) {
                letters[p] = left.word(p, static_cast<int32_t>(start / kWidth));
#pragma GCC unroll 2
                for (size_t w = 0, end = words(); w < end; ++w) ahead[w][p] = ahead[w + 1][p];
            }
            fetch(ahead[words()]);
            score = score + sweep(letters, ahead, start, state);
            if (at_most<T>(score, most) == 0) break;
            // Capped, or a long row could overflow a 16-bit lane.
            if constexpr (sizeof(T) == 2) score = min(score, V(splat<T>(most + 1)));
        }
        if constexpr (Free) return least_end(score, state);
        return score;
    }

private:
    struct State {
        V vp[MaxWords];
        V vn[MaxWords];
    };

    [[nodiscard]] size_t words() const {
        if constexpr (MaxWords <= 2) return MaxWords;
        return words_;
    }

    [[nodiscard]] uint32_t free() const { return Free ? band_.free : 0; }

    // Word w of a column whose first `count` bits are set.
    static V bits_below(int64_t count, size_t w) {
        count -= static_cast<int64_t>(w * kWidth);
        return splat<T>(count > 0 ? low_bits(static_cast<size_t>(count)) : 0);
    }

    // Of the diagonals on which an alignment may end, from the score of the corner's.
    V least_end(V corner_score, const State& state) const {
        const uint32_t corner = surplus_ - static_cast<uint32_t>(band_.low);
        const auto rise = [&](uint32_t k) {  // from the band's diagonal k to the next
            return (shift_down(state.vp[k / kWidth], k % kWidth) & splat<T>(1)) -
                   (shift_down(state.vn[k / kWidth], k % kWidth) & splat<T>(1));
        };
        V least = corner_score;
        V score = corner_score;
        for (uint32_t k = corner; k-- > corner - smaller(corner, end_reach_);)
            least = min(least, score = score - rise(k));
        score = corner_score;
        for (uint32_t k = corner; k < smaller(corner + end_reach_, band_.diagonals() - 1); ++k)
            least = min(least, score = score + rise(k));
        return least;
    }

    [[gnu::always_inline]] void match_outside(uint32_t column, V* equal) const {
        const int64_t first = -int64_t{band_.low} - column;
        const int64_t end = first + right_length_;
        if (first <= 0 && end >= band_.diagonals()) return;
        for (size_t w = 0; w < words(); ++w)
            equal[w] = equal[w] | bits_below(first, w) | ~bits_below(end, w);
    }

    // The columns of one word of left letters. Returns how much the corner's diagonal grows. The
    // window of right letters is refilled only when the bits beyond the band have been used up.
    [[gnu::always_inline]] V sweep(const V* letters, const V (*ahead)[Planes], uint32_t column,
                                   State& state) const {
        const uint32_t columns = smaller(columns_ - column, kWidth);
        const V inside = splat<T>(low_bits(band_.diagonals() - (words() - 1) * kWidth));
        const uint32_t corner = surplus_ - static_cast<uint32_t>(band_.low);
        const V corner_bit = splat<T>(uint64_t{1} << corner % kWidth);
        V column_bit = splat<T>(1);
        V growth = splat<T>(0);
        for (uint32_t at = 0; at < columns; at += run_) {
            V window[MaxWords][Planes];
#pragma GCC unroll 2
            for (size_t w = 0, end = words(); w < end; ++w) {
#pragma GCC unroll 5
                for (uint32_t p = 0; p < Planes; ++p)
                    window[w][p] = funnel(ahead[w][p], ahead[w + 1][p], at);
            }
            for (uint32_t n = smaller(columns - at, run_); n > 0; --n) {
                V equal[MaxWords];
                compare(letters, column_bit, window, equal);
                if constexpr (Free) match_outside(column++, equal);
                column_bit = column_bit + column_bit;
                equal[words() - 1] = equal[words() - 1] & inside;
                growth = growth - zero_fill(advance(equal, corner / kWidth, state) & corner_bit);
            }
        }
        return growth;
    }

    // Finds the right letters that equal a column's, and moves the window on.
    [[gnu::always_inline]] void compare(const V* letters, V column_bit, V (*window)[Planes],
                                        V* equal) const {
#pragma GCC unroll 5
        for (uint32_t p = 0; p < Planes; ++p) {
            const V opposite = zero_fill(letters[p] & column_bit);
#pragma GCC unroll 2
            for (size_t w = 0, end = words(); w < end; ++w) {
                equal[w] = p == 0 ? window[w][p] ^ opposite : equal[w] & (window[w][p] ^ opposite);
                window[w][p] = shift_down(window[w][p], 1);
                if (MaxWords > 1 && w + 1 < words())
                    window[w][p] = window[w][p] | shift_up(window[w + 1][p], kWidth - 1);
            }
        }
    }

    // One column. Returns a word of d0.
    [[gnu::always_inline]] V advance(const V* equal, size_t wanted, State& state) const {
        V d0[MaxWords];
        V carry = splat<T>(0);
#pragma GCC unroll 2
        for (size_t w = 0, end = words(); w < end; ++w) {
            const V vp = state.vp[w];
            const V matched = vp & equal[w];
            const V sum = matched + vp + carry;
            d0[w] = (sum ^ vp) | (equal[w] | state.vn[w]);
            carry = shift_down(matched | and_not(vp, sum), kWidth - 1);
        }
#pragma GCC unroll 2
        for (size_t w = 0, end = words(); w < end; ++w) {
            const V not_hp = and_not(d0[w] | state.vp[w], state.vn[w]);
            V below = shift_down(d0[w], 1);
            if (MaxWords > 1 && w + 1 < words()) below = below | shift_up(d0[w + 1], kWidth - 1);
            state.vn[w] = and_not(below, not_hp);
            state.vp[w] = (d0[w] & state.vp[w]) | and_not(not_hp, below);
        }
        if constexpr (MaxWords <= 2) return wanted == 0 ? d0[0] : d0[MaxWords - 1];
        return d0[wanted];
    }

    Band band_;
    uint32_t columns_;
    uint32_t right_length_;
    uint32_t surplus_;
    uint32_t end_reach_;  // how far from the corner's diagonal an alignment may end
    size_t words_;
    uint32_t run_ = 1;  // the columns from one refill to the next
};

template <class T, size_t MaxWords = 1, bool Free = false>
void myers_in(const Batch& batch) {
    using OfBases = MyersBand<T, kLowPlanes, MaxWords, Free>;
    if (batch.left.planes == kLowPlanes) {
        measure_by_lanes<T, typename OfBases::InLanes>(batch, OfBases(batch));
    } else {
        measure_by_lanes<T>(batch, MyersBand<T, kAllPlanes, MaxWords, Free>(batch));
    }
}

inline void myers_with_free_ends(const Batch& batch) {
    const uint32_t diagonals = batch.band.diagonals();
    if (diagonals > 64) {
        myers_in<uint64_t, kMaxFreeBandWords, true>(batch);
    } else if (diagonals > 32 || Lanes<uint64_t>::size == 1) {
        myers_in<uint64_t, 1, true>(batch);
    } else {
        myers_in<uint32_t, 1, true>(batch);
    }
}

// The narrowest lane that holds the band gives the most pairs per vector.
inline void myers(const Batch& batch) {
    const uint32_t diagonals = batch.band.diagonals();
    if (batch.band.free > 0) {
        myers_with_free_ends(batch);
    } else if (diagonals > 128) {
        myers_in<uint64_t, kMaxBandWords>(batch);
    } else if (diagonals > 64) {
        myers_in<uint64_t, 2>(batch);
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
