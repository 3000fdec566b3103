// The sieve's first test, on one pair per lane. Both filters read the same input:
// mismatches(word, k), whose bit i is set where left[i] differs from the right letter on diagonal
// low + k.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// A lower bound for any length and band. The left row's core is cut into fields of a few letters; a
// field that matches on no diagonal holds an edit. On a single diagonal the count is the distance.
template <class T>
class FieldBound {
    using V = Lanes<T>;

public:
    FieldBound(Rows left, Rows right, Band band) : diagonals_(band.diagonals()) {
        const uint32_t width = field_width(left, band);
        const uint32_t end = left.length - smaller(band.free, left.length - 1);
        words_ = (end + kBits<T> - 1) / kBits<T>;
        first_word_ = smaller(band.free / kBits<T>, words_ - 1);
        for (uint32_t bit = width - 1; bit < kBits<T>; bit += width) tops_ |= uint64_t{1} << bit;
        first_tops_ = ~low_bits(band.free - first_word_ * kBits<T> + width - 1);
        last_tops_ = tops_ & low_bits(end - (words_ - 1) * kBits<T>);
        // Each letter by which the right row is longer costs an insertion, unless it is left out.
        // A field of one letter cannot see that, so those errors come off the limit.
        const uint32_t surplus = right.length - left.length;
        limit_ = band.errors - (width == 1 ? surplus - smaller(surplus, 2 * band.free) : 0);
    }

    [[nodiscard]] uint32_t words() const { return words_; }
    [[nodiscard]] uint32_t diagonals() const { return diagonals_; }

    // The lanes that pass. `count` is their distance if there is one diagonal.
    template <class Mismatches>
    [[gnu::always_inline]] uint64_t measure(const Mismatches& mismatches, V& count) const {
        count = splat<T>(0);
        uint64_t allowed = first_tops_;
        for (uint32_t word = first_word_;; ++word, allowed = ~uint64_t{0}) {
            count = count + broken_fields(mismatches, word, allowed);
            const uint64_t lanes = at_most<T>(count, limit_);
            if (word + 1 == words_ || lanes == 0) return lanes;
        }
    }

    template <class Mismatches>
    [[gnu::always_inline]] uint64_t passing(const Mismatches& mismatches) const {
        V count;
        return measure(mismatches, count);
    }

    // The same for rows of one word, in a band of so many diagonals.
    template <uint32_t Diagonals, class Mismatches>
    [[gnu::always_inline]] uint64_t passing_one_word(const Mismatches& mismatches) const {
        V broken = splat<T>(last_tops_ & first_tops_);
#pragma GCC unroll 8
        for (size_t k = 0; k < Diagonals; ++k) broken = broken & unequal_fields(mismatches(0, k));
        return at_most<T>(popcount<T>(broken), limit_);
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
    [[gnu::always_inline]] V unequal_fields(V differ) const {
        const V lower = splat<T>(~tops_);
        return ((differ & lower) + lower) | differ;
    }

    template <class Mismatches>
    [[gnu::always_inline]] V broken_fields(const Mismatches& mismatches, uint32_t word,
                                           uint64_t allowed) const {
        V broken = splat<T>((word + 1 == words_ ? last_tops_ : tops_) & allowed);
#pragma GCC unroll 2
        for (size_t k = 0; k < diagonals_; ++k)
            broken = broken & unequal_fields(mismatches(word, k));
        return popcount<T>(broken);
    }

    uint32_t diagonals_;
    uint32_t first_word_ = 0;  // of those that hold the left row's core
    uint32_t words_ = 0;
    uint32_t limit_ = 0;
    uint64_t tops_ = 0;
    uint64_t first_tops_ = 0;
    uint64_t last_tops_ = 0;
};

// The exact distance, by Ukkonen's furthest-reaching diagonals. It takes a few operations for each
// (errors, diagonal) cell, which for so few errors is hardly more than a bound.
//
// A reach is held as the mask of the letters consumed. With y the mismatches among the others:
//     y = 0010'1000      (y - 1) & ~y = 0000'0111 stops before the first,
//                        (y - 1) ^ y  = 0000'1111 skips it.
inline constexpr uint32_t kMostInlinedErrors = 3;
// Short rows have too few fields for a bound, so they take it up to kMostWavefrontErrors.
inline constexpr uint32_t kShortRow = 32;

// Calls use.operator()<errors, surplus>(), seeking them from these values on.
template <int Errors, int Surplus, int MostErrors = kMostWavefrontErrors, class Use>
void choose_wavefront(uint32_t errors, uint32_t surplus, const Use& use) {
    if (errors == Errors && surplus == Surplus) {
        use.template operator()<Errors, Surplus>();
    } else if constexpr (Surplus < Errors) {
        choose_wavefront<Errors, Surplus + 1, MostErrors>(errors, surplus, use);
    } else if constexpr (Errors < MostErrors) {
        choose_wavefront<Errors + 1, 0, MostErrors>(errors, surplus, use);
    }
}

// From the result of Wavefront::ends().
template <class V>
[[gnu::always_inline]] inline V distances_from(const V* ended, uint32_t surplus, uint32_t errors) {
    using T = typename V::value_type;
    V count = splat<T>(surplus);
#pragma GCC unroll 4
    for (uint32_t e = surplus; e < errors; ++e)
        count = count + shift_down(ended[e] | (splat<T>(0) - ended[e]), kBits<T> - 1);
    return count;
}

template <class T, int Errors, int Surplus>
class Wavefront {
    using V = Lanes<T>;
    // Only the widest lanes are used for rows of several words.
    static constexpr bool kLong = sizeof(T) == 8;

public:
    static constexpr int kAbove = (Errors - Surplus) / 2;
    static constexpr int kDiagonals = Surplus + 2 * kAbove + 1;

    Wavefront(V last_letters, uint32_t words) : last_letters_(last_letters), words_(words) {}
    Wavefront(Rows left, Rows /*right*/, Band /*band*/)
        : Wavefront(splat<T>(low_bits((left.length - 1) % kBits<T> + 1)),
                    (left.length + kBits<T> - 1) / kBits<T>) {}

    [[nodiscard]] uint32_t words() const { return kLong ? words_ : 1; }
    static constexpr uint32_t diagonals() { return kDiagonals; }

    template <class Mismatches>
    [[gnu::always_inline]] uint64_t passing(const Mismatches& mismatches) const {
        Cells cells;
        return spread<true>(mismatches, cells) ? zero_bits<T>(cells.ended[Errors][kAbove + Surplus])
                                               : 0;
    }

    template <class Mismatches>
    [[gnu::always_inline]] uint64_t measure(const Mismatches& mismatches, V& distances) const {
        Cells cells;
        if (!spread<true>(mismatches, cells)) return 0;
        V ended[Errors + 1];
#pragma GCC unroll 8
        for (int e = Surplus; e <= Errors; ++e) ended[e] = cells.ended[e][kAbove + Surplus];
        distances = distances_from(ended, Surplus, Errors);
        return zero_bits<T>(ended[Errors]);
    }

    // For e from Surplus on, ended[e] is zero in the lanes that e errors take to the corner.
    template <class Mismatches>
    [[gnu::always_inline]] void ends(const Mismatches& mismatches, V* ended) const {
        Cells cells;
        spread<false>(mismatches, cells);
#pragma GCC unroll 8
        for (int e = Surplus; e <= Errors; ++e) ended[e] = cells.ended[e][kAbove + Surplus];
    }

    // One word. less(e, k, y) gives y - 1 for a cell, or y where it has ended in an earlier word.
    template <class Less>
    [[gnu::always_inline]] static void for_each_cell(const V* differ, const Less& less) {
        V stopped[Errors + 1][kDiagonals];
        V skipped[Errors + 1][kDiagonals];
#pragma GCC unroll 64
        for (int i = 0; i < (Errors + 1) * kDiagonals; ++i) {
            const int e = i / kDiagonals;
            const int k = i % kDiagonals;
            const int q = k - kAbove;
            if (!live(e, q)) continue;
            V y = differ[k];
            if (live(e - 1, q)) y = and_not(y, skipped[e - 1][k]);          // substitution
            if (live(e - 1, q + 1)) y = and_not(y, skipped[e - 1][k + 1]);  // a left letter dropped
            if (live(e - 1, q - 1))
                y = and_not(y, stopped[e - 1][k - 1]);  // a right letter dropped
            const V lessened = less(e, k, y);
            stopped[e][k] = and_not(lessened, y);
            skipped[e][k] = lessened ^ y;
        }
    }

private:
    // Between words, `open` is all ones in the lanes where a cell has met no mismatch, and else
    // zero. After the last word, `ended` is zero in those lanes.
    struct Cells {
        V open[Errors + 1][kDiagonals];
        V ended[Errors + 1][kDiagonals];
    };

    // Whether diagonal q can be reached with e errors, and the corner from there.
    static constexpr bool live(int e, int q) {
        return -e <= q && q <= e && q - Surplus <= Errors - e && Surplus - q <= Errors - e;
    }

    // False if it gave up early, because no lane can reach the corner.
    template <bool MayGiveUp, class Mismatches>
    [[gnu::always_inline]] bool spread(const Mismatches& mismatches, Cells& cells) const {
#pragma GCC unroll 64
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
#pragma GCC unroll 8
        for (uint32_t k = 0; k < kDiagonals; ++k) differ[k] = mismatches(word, k);
        if constexpr (Last) differ[kAbove + Surplus] = differ[kAbove + Surplus] & last_letters_;
        for_each_cell(differ, [&](int e, int k, V y) __attribute__((always_inline)) {
            const V open = cells.open[e][k];
            if constexpr (Last) {
                cells.ended[e][k] = y | ~open;
            } else {
                cells.open[e][k] = sign_fill(and_not(y + open, y));
            }
            return y + open;
        });
    }

    V last_letters_;
    uint32_t words_;
};

// The wavefront of a short row with more errors. It is called rather than inlined, since a sieve
// for each number of errors and each surplus would be much code.
template <class T>
class CalledWavefront {
    using V = Lanes<T>;

public:
    CalledWavefront(Rows left, Rows right, Band band)
        : last_letters_(splat<T>(low_bits(left.length))),
          diagonals_(band.diagonals()),
          errors_(band.errors),
          surplus_(right.length - left.length) {
        choose_wavefront<kMostInlinedErrors + 1, 0>(
            errors_, surplus_, [&]<int Errors, int Surplus> { ends_ = ends_of<Errors, Surplus>; });
    }

    static constexpr uint32_t words() { return 1; }
    [[nodiscard]] uint32_t diagonals() const { return diagonals_; }

    template <class Mismatches>
    [[gnu::always_inline]] uint64_t passing(const Mismatches& mismatches) const {
        V ended[kMostWavefrontErrors + 1];
        ends(mismatches, ended);
        return zero_bits<T>(ended[errors_]);
    }

    template <class Mismatches>
    uint64_t measure(const Mismatches& mismatches, V& distances) const {
        V ended[kMostWavefrontErrors + 1];
        ends(mismatches, ended);
        distances = distances_from(ended, surplus_, errors_);
        return zero_bits<T>(ended[errors_]);
    }

private:
    template <class Mismatches>
    [[gnu::always_inline]] void ends(const Mismatches& mismatches, V* ended) const {
        V differ[kMostWavefrontErrors + 1];
#pragma GCC unroll 8
        for (uint32_t k = 0; k <= kMostWavefrontErrors; ++k) {
            // More than 3 errors have at least 4 diagonals.
            if (k <= kMostInlinedErrors || k < diagonals_) differ[k] = mismatches(0, k);
        }
        ends_(differ, last_letters_, ended);
    }

    template <int Errors, int Surplus>
    static void ends_of(const V* differ, V last, V* ended) {
        Wavefront<T, Errors, Surplus>(last, 1).ends(
            [differ](size_t, size_t k) { return differ[k]; }, ended);
    }

    V last_letters_;
    uint32_t diagonals_;
    uint32_t errors_;
    uint32_t surplus_;
    void (*ends_)(const V*, V, V*) = nullptr;
};

inline bool wavefront_applies(Rows left, Rows right, Band band) {
    const uint32_t surplus = right.length - left.length;
    const auto above = static_cast<int32_t>((band.errors - surplus) / 2);
    const uint32_t most_long =
        kMostInlinedErrors + (left.planes == kLowPlanes && left.length > 64 ? 1 : 0);
    return band.errors >= 1 && band.free == 0 &&
           band.errors <= (left.length <= kShortRow ? kMostWavefrontErrors : most_long) &&
           band.low == -above && band.high == static_cast<int32_t>(surplus) + above;
}

}  // namespace
}  // namespace slidesort::kernels
