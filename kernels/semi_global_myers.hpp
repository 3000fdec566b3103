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

// A word of letters for each lane: their planes, then `real` and `before` as in LaneLetters.
template <class T, uint32_t Planes>
struct BandLetters {
    Lanes<T> rows[Planes + 2];
};

// One side's letters, a word at a time.
template <class T, uint32_t Planes, bool Right>
class BandReader {
    using Wide = Lanes<uint64_t>;
    static constexpr size_t kSublanes = 64 / kBits<T>;

public:
    BandReader(const uint64_t* all, const SemiGlobalBand* bands, size_t count)
        : all_(all), bands_(bands), count_(count) {}

    [[gnu::always_inline]] BandLetters<T, Planes> next() {
        const size_t sublane = offset_ / kBits<T> % kSublanes;
        if (sublane == 0) fetch();
        offset_ += kBits<T>;
        BandLetters<T, Planes> letters;
#pragma GCC unroll 7
        for (size_t i = 0; i < Planes + 2; ++i)
            std::memcpy(static_cast<void*>(&letters.rows[i]), &rows_[i][sublane], sizeof(Lanes<T>));
        return letters;
    }

private:
    void fetch() {
        for (size_t sublane = 0; sublane < kSublanes; ++sublane) {
            const size_t first = smaller(sublane * Wide::size, count_ - 1);
            const auto letters = LaneLetters<Planes>::template fetch<Right>(
                all_, bands_ + first, count_ - first, static_cast<int64_t>(offset_));
#pragma GCC unroll 5
            for (size_t p = 0; p < Planes; ++p) rows_[p][sublane] = letters.plane[p];
            rows_[Planes][sublane] = letters.real;
            rows_[Planes + 1][sublane] = letters.before;
        }
        for (size_t i = 0; i < Planes + (Right ? 2 : 1); ++i) transpose_sublanes(rows_[i]);
    }

    Wide rows_[Planes + 2][kSublanes];
    const uint64_t* all_;
    const SemiGlobalBand* bands_;
    size_t count_;
    size_t offset_ = 0;
};

// A band's state for one word of diagonals. It takes one word more, for the letters that come next.
template <class T, uint32_t Planes>
struct BandWord {
    BandLetters<T, Planes> right;
    Lanes<T> vp;
    Lanes<T> vn;
};

inline size_t band_scratch(uint32_t words) {
    return (size_t{words} + 1) * sizeof(BandWord<uint64_t, kAllPlanes>);
}

template <class T, uint32_t Planes, bool OneWord>
class SemiGlobalMyers {
    using V = Lanes<T>;
    using Word = BandWord<T, Planes>;

public:
    static void run(const uint64_t* all, SemiGlobalBand* bands, size_t count, size_t widest,
                    void* scratch) {
        const size_t words = OneWord ? 1 : widest;
        Word local[2];
        Word* const band = OneWord ? local : static_cast<Word*>(scratch);
        int64_t columns = 0;
        for (size_t i = 0; i < count; ++i) {
            const int64_t own = bands[i].ends.columns();
            columns = own > columns ? own : columns;
        }
        BandReader<T, Planes, false> left(all, bands, count);
        BandReader<T, Planes, true> right(all, bands, count);
        V score = splat<T>(0);  // on the first diagonal
        for (size_t w = 0; w < words; ++w) {
            band[w + 1].right = right.next();
            band[w].vp = band[w].vn = splat<T>(0);
        }
        for (int64_t start = 0; start < columns; start += kBits<T>) {
            for (size_t w = 0; w < words; ++w) band[w].right = band[w + 1].right;
            band[words].right = right.next();
            const BandLetters<T, Planes> letters = left.next();
            const auto steps = static_cast<unsigned>(smaller<int64_t>(columns - start, kBits<T>));
            V column_bit = splat<T>(1);
            for (unsigned step = 0; step < steps; ++step, column_bit = column_bit + column_bit)
                score = score + advance(letters, column_bit, step, band, words);
        }
        store(score, 0, bands, count);
        for (size_t w = 0; w < words; ++w) {
            store(band[w].vp, 2 * w + 1, bands, count);
            store(band[w].vn, 2 * w + 2, bands, count);
        }
    }

private:
    // One column. Returns 1 in the lanes where the first diagonal's cost grows.
    [[gnu::always_inline]] static V advance(const BandLetters<T, Planes>& letters, V column_bit,
                                            unsigned step, Word* band, size_t words) {
        const V zero = splat<T>(0);
        V opposite[Planes + 1];  // of the column's letter in all bits, and of whether it is real
#pragma GCC unroll 6
        for (size_t i = 0; i <= Planes; ++i) opposite[i] = zero_fill(letters.rows[i] & column_bit);
        V carry = zero;
        const auto diagonal_zero = [&](size_t w) __attribute__((always_inline)) {
            const auto row = [&](size_t i) __attribute__((always_inline)) {
                return funnel(band[w].right.rows[i], band[w + 1].right.rows[i], step);
            };
            V same = row(0) ^ opposite[0];
#pragma GCC unroll 4
            for (size_t p = 1; p < Planes; ++p) same = same & (row(p) ^ opposite[p]);
            const V equal = and_not(same, row(Planes + 1)) | opposite[Planes] | ~row(Planes);
            const V vp = band[w].vp;
            const V matched = vp & equal;
            const V sum = matched + vp + carry;
            carry = shift_down(matched | and_not(vp, sum), kBits<T> - 1);
            return (sum ^ vp) | (equal | band[w].vn);
        };
        V d0 = diagonal_zero(0);
        const V growth = and_not(splat<T>(1), d0);
        for (size_t w = 0; w < words; ++w) {
            const V next = w + 1 < words ? diagonal_zero(w + 1) : zero;
            const V not_hp = and_not(d0 | band[w].vp, band[w].vn);
            const V below = shift_down(d0, 1) | shift_up(next, kBits<T> - 1);
            band[w].vn = and_not(below, not_hp);
            band[w].vp = (d0 & band[w].vp) | and_not(not_hp, below);
            d0 = next;
        }
        return growth;
    }

    [[gnu::always_inline]] static void store(V value, size_t index, SemiGlobalBand* bands,
                                             size_t count) {
        T lanes[V::size];
        value.store_unaligned(lanes);
        for (size_t i = 0; i < count; ++i) {
            if (OneWord || index <= 2 * size_t{bands[i].ends.words()})
                bands[i].costs[index] = lanes[lane_of_band<T>(i)];
        }
    }
};

// Aligns the first of these bands in lanes of T, and returns how many. That is none if they do not
// fit, or are so few that wider lanes hold them.
template <class T, uint32_t Planes>
size_t semi_global_narrow(const uint64_t* all, SemiGlobalBand* bands, size_t most) {
    if constexpr (sizeof(Lanes<T>) == sizeof(Lanes<uint64_t>)) {
        const size_t count = narrow_bands<T>(bands, most);
        if (count > 0) SemiGlobalMyers<T, Planes, true>::run(all, bands, count, 1, nullptr);
        return count;
    }
    return 0;
}

template <uint32_t Planes>
void semi_global_in(const uint64_t* all, SemiGlobalBand* bands, size_t most, void* scratch) {
    for (size_t count = 0; most > 0; bands += count, most -= count) {
        count = semi_global_narrow<uint16_t, Planes>(all, bands, most);
        if (count == 0) count = semi_global_narrow<uint32_t, Planes>(all, bands, most);
        if (count > 0) continue;
        count = smaller(most, Lanes<uint64_t>::size);
        const size_t words = most_words(bands, count);
        (words == 1
             ? SemiGlobalMyers<uint64_t, Planes, true>::run
             : SemiGlobalMyers<uint64_t, Planes, false>::run)(all, bands, count, words, scratch);
    }
}

inline void semi_global_myers(const uint64_t* all, uint32_t planes, SemiGlobalBand* bands,
                              size_t count, void* scratch) {
    (planes == kLowPlanes ? semi_global_in<kLowPlanes>
                          : semi_global_in<kAllPlanes>)(all, bands, count, scratch);
}

}  // namespace
}  // namespace slidesort::kernels
