// The sieve's first test, on one pair per lane. Both filters read the same input:
// mismatches(word, k), whose bit i is set where left[i] differs from the right letter on diagonal
// low + k.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// A lower bound for any length and band. The left row is cut into fields of a few letters; a field
// that matches on no diagonal holds an edit. On a single diagonal the count is the distance.
template <class T>
class FieldBound {
    using V = Lanes<T>;

public:
    FieldBound(Rows left, Rows right, Band band)
        : words_((left.length + kBits<T> - 1) / kBits<T>), diagonals_(band.diagonals()) {
        const uint32_t width = field_width(left, band);
        for (uint32_t bit = width - 1; bit < kBits<T>; bit += width) tops_ |= uint64_t{1} << bit;
        last_tops_ = tops_ & low_bits(left.length - (words_ - 1) * kBits<T>);
        // Each letter by which the right row is longer costs an insertion, which a field of one
        // letter cannot see. So those errors come off the limit.
        limit_ = width == 1 ? band.errors - (right.length - left.length) : band.errors;
    }

    [[nodiscard]] uint32_t words() const { return words_; }
    [[nodiscard]] uint32_t diagonals() const { return diagonals_; }

    template <class Mismatches>
    [[gnu::always_inline]] uint64_t passing(const Mismatches& mismatches) const {
        V count = splat<T>(0);
        for (uint32_t word = 0;; ++word) {
            count = count + broken_fields(mismatches, word);
            const uint64_t lanes = at_most<T>(count, limit_);
            if (word + 1 == words_ || lanes == 0) return lanes;
        }
    }

    template <class Mismatches>
    V distances(const Mismatches& mismatches) const {
        V count = splat<T>(0);
        for (uint32_t word = 0; diagonals_ == 1 && word < words_; ++word) {
            count = count + broken_fields(mismatches, word);
        }
        return count;
    }

private:
    // A field must be long enough to be unlikely to match on some diagonal by chance. Longer ones
    // see more of the edits between near neighbours, but leave fewer fields to count.
    static uint32_t field_width(Rows left, Band band) {
        if (band.diagonals() == 1) return 1;
        if (left.planes != kLowPlanes) return band.diagonals() <= 8 ? 1 : 2;
        // Of bases: 2, 3 or 4 as the diagonals grow, and up to 4 while five fields remain for each
        // error.
        const uint32_t needed =
            2 + (band.diagonals() > 5 ? 1 : 0) + (band.diagonals() > 21 ? 1 : 0);
        const uint32_t affordable = smaller(left.length / (5 * (band.errors + 1)), 4U);
        return needed > affordable ? needed : affordable;
    }

    // Adding ones to the lower bits of a field carries into its top bit if any of them is set.
    template <class Mismatches>
    [[gnu::always_inline]] V broken_fields(const Mismatches& mismatches, uint32_t word) const {
        const V lower = splat<T>(~tops_);
        V broken = splat<T>(word + 1 == words_ ? last_tops_ : tops_);
#pragma GCC unroll 2
        for (size_t k = 0; k < diagonals_; ++k) {
            const V differ = mismatches(word, k);
            broken = broken & (((differ & lower) + lower) | differ);
        }
        return popcount<T>(broken);
    }

    uint32_t words_;
    uint32_t diagonals_;
    uint32_t limit_ = 0;
    uint64_t tops_ = 0;
    uint64_t last_tops_ = 0;
};

// The exact distance, by Ukkonen's furthest-reaching diagonals. It takes a few operations for each
// (errors, diagonal) cell, which for so few errors is hardly more than a bound.
//
// A reach is held as the mask of the letters consumed. With y the mismatches among the others:
//     y = 0010'1000      (y - 1) & ~y = 0000'0111 stops before the first,
//                        (y - 1) ^ y  = 0000'1111 skips it.
inline constexpr uint32_t kMaxWavefrontErrors = 3;

template <class T, int Errors, int Surplus>
class Wavefront {
    using V = Lanes<T>;
    static constexpr int kAbove = (Errors - Surplus) / 2;
    static constexpr int kDiagonals = Surplus + 2 * kAbove + 1;
    // Only the widest lanes are used for rows of several words.
    static constexpr bool kLong = sizeof(T) == 8;

    // Between words, `open` is all ones in the lanes where a cell has met no mismatch, and else
    // zero. After the last word, `ended` is zero in those lanes.
    struct Cells {
        V open[Errors + 1][kDiagonals];
        V ended[Errors + 1][kDiagonals];
    };

public:
    Wavefront(Rows left, Rows /*right*/, Band /*band*/)
        : last_letters_(splat<T>(low_bits((left.length - 1) % kBits<T> + 1))),
          words_((left.length + kBits<T> - 1) / kBits<T>) {}

    [[nodiscard]] uint32_t words() const { return kLong ? words_ : 1; }
    static constexpr uint32_t diagonals() { return kDiagonals; }

    template <class Mismatches>
    [[gnu::always_inline]] uint64_t passing(const Mismatches& mismatches) const {
        Cells cells;
        return spread<true>(mismatches, cells) ? zero_bits<T>(cells.ended[Errors][kAbove + Surplus])
                                               : 0;
    }

    template <class Mismatches>
    [[gnu::always_inline]] V distances(const Mismatches& mismatches) const {
        Cells cells;
        spread<false>(mismatches, cells);
        V count = splat<T>(Surplus);
#pragma GCC unroll 4
        for (int e = Surplus; e < Errors; ++e) {
            const V ended = cells.ended[e][kAbove + Surplus];
            count = count + shift_down(ended | (splat<T>(0) - ended), kBits<T> - 1);
        }
        return count;
    }

private:
    // Whether diagonal q can be reached with e errors, and the corner from there.
    static constexpr bool live(int e, int q) {
        return -e <= q && q <= e && q - Surplus <= Errors - e && Surplus - q <= Errors - e;
    }

    // False if it gave up early, because no lane can reach the corner.
    template <bool MayGiveUp, class Mismatches>
    [[gnu::always_inline]] bool spread(const Mismatches& mismatches, Cells& cells) const {
#pragma GCC unroll 16
        for (int i = 0; i < (Errors + 1) * kDiagonals; ++i)
            cells.open[i / kDiagonals][i % kDiagonals] = ~splat<T>(0);
        uint32_t word = 0;
        for (; word + 1 < words(); ++word) {
            advance<false>(mismatches, word, cells);
            if (MayGiveUp && sign_bits<T>(cells.open[Errors][kAbove + Surplus]) == 0) return false;
        }
        advance<true>(mismatches, word, cells);
        return true;
    }

    // Adding `open` subtracts the 1, or its borrow from the word before.
    template <bool Last, class Mismatches>
    [[gnu::always_inline]] void advance(const Mismatches& mismatches, uint32_t word,
                                        Cells& cells) const {
        V differ[kDiagonals];
#pragma GCC unroll 4
        for (uint32_t k = 0; k < kDiagonals; ++k) differ[k] = mismatches(word, k);
        if constexpr (Last) differ[kAbove + Surplus] = differ[kAbove + Surplus] & last_letters_;
        V stopped[Errors + 1][kDiagonals];
        V skipped[Errors + 1][kDiagonals];
#pragma GCC unroll 16
        for (int i = 0; i < (Errors + 1) * kDiagonals; ++i) {
            const int e = i / kDiagonals;
            const int k = i % kDiagonals;
            const int q = k - kAbove;
            if (!live(e, q)) continue;
            V y = differ[k];
            if (live(e - 1, q)) y = y & ~skipped[e - 1][k];          // substitution
            if (live(e - 1, q + 1)) y = y & ~skipped[e - 1][k + 1];  // a left letter dropped
            if (live(e - 1, q - 1)) y = y & ~stopped[e - 1][k - 1];  // a right letter dropped
            const V open = cells.open[e][k];
            stopped[e][k] = (y + open) & ~y;
            skipped[e][k] = (y + open) ^ y;
            if constexpr (Last) {
                cells.ended[e][k] = y | ~open;
            } else {
                cells.open[e][k] = sign_fill(stopped[e][k]);
            }
        }
    }

    V last_letters_;
    uint32_t words_;
};

inline bool wavefront_applies(Rows left, Rows right, Band band) {
    const uint32_t surplus = right.length - left.length;
    const auto above = static_cast<int32_t>((band.errors - surplus) / 2);
    return band.errors >= 1 && band.errors <= kMaxWavefrontErrors && band.low == -above &&
           band.high == static_cast<int32_t>(surplus) + above;
}

}  // namespace
}  // namespace slidesort::kernels
