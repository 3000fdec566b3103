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

// A word of letters for each lane: their planes, then those past the end, and those before the
// start.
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
    void open(const uint64_t* all, const SemiGlobalBand* bands, size_t count) {
        all_ = all;
        bands_ = bands;
        count_ = count;
        offset_ = 0;
    }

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
            rows_[Planes][sublane] = ~letters.real;
            rows_[Planes + 1][sublane] = letters.before;
        }
        for (size_t i = 0; i < Planes + (Right ? 2 : 1); ++i) transpose_sublanes(rows_[i]);
    }

    Wide rows_[Planes + 2][kSublanes];
    const uint64_t* all_;
    const SemiGlobalBand* bands_;
    size_t count_;
    size_t offset_;
};

// From each diagonal of a word to the next: where the cost rises, and where it falls.
template <class T>
struct BandSteps {
    Lanes<T> vp;
    Lanes<T> vn;
};

// The letters take one word more than the band, for those that come next.
inline size_t band_scratch(uint32_t words) {
    return (size_t{words} + 1) *
           (sizeof(BandLetters<uint64_t, kAllPlanes>) + sizeof(BandSteps<uint64_t>));
}

// For bands of `Words` words, or of any number if that is 0.
template <class T, uint32_t Planes, size_t Words>
class SemiGlobalMyers {
    using V = Lanes<T>;
    using Letters = BandLetters<T, Planes>;
    using Steps = BandSteps<T>;

public:
    // A column waits for the one before it. So where a band has few words, several vectors take
    // turns. Fewer do if each holds many bands, since all run as long as the longest.
    static constexpr size_t kVectors = Words > 0 ? kBits<T> / 32 + 2 : 1;

    static void run(const uint64_t* all, SemiGlobalBand* bands, size_t count, size_t widest,
                    void* scratch) {
        const size_t words = Words > 0 ? Words : widest;
        int64_t columns = 0;
        int64_t bottom = 0;  // the column by which the first diagonal has passed the right letters
        for (size_t i = 0; i < count; ++i) {
            const int64_t own = bands[i].ends.columns();
            columns = own > columns ? own : columns;
            const int64_t own_bottom = int64_t{bands[i].ends.right_length} - bands[i].ends.low;
            bottom = own_bottom > bottom ? own_bottom : bottom;
        }
        SemiGlobalMyers vectors[kVectors];
        const size_t used = kVectors == 1 ? 1 : (count + V::size - 1) / V::size;
        for (size_t v = 0; v < used; ++v)
            vectors[v].open(all, bands + v * V::size, smaller(count - v * V::size, V::size), words,
                            scratch);
        for (int64_t start = 0; start < columns; start += kBits<T>) {
            for (size_t v = 0; v < used; ++v) vectors[v].read_on(words);
            const auto steps = static_cast<unsigned>(smaller<int64_t>(columns - start, kBits<T>));
            V bit = splat<T>(1);
            for (unsigned step = 0; step < steps; ++step, bit = bit + bit) {
                // A word whose diagonals have all left the matrix stays as it is.
                const size_t inside = static_cast<size_t>(bottom - start - step - 1) / kBits<T> + 1;
                advance_all(vectors, used, bit, step, words, inside);
            }
        }
        for (size_t v = 0; v < used; ++v)
            vectors[v].close(bands + v * V::size, smaller(count - v * V::size, V::size), words);
    }

private:
    [[gnu::always_inline]] static void advance_all(SemiGlobalMyers* vectors, size_t used, V bit,
                                                   unsigned step, size_t words, size_t inside) {
        if (Words == 1 || inside >= words) {
            for (size_t v = 0; v < used; ++v) vectors[v].advance(bit, step, words, splat<T>(0));
        } else {
            for (size_t v = 0; v < used; ++v)
                vectors[v].advance(bit, step, Words == 2 ? 1 : inside, splat<T>(1));
        }
    }

    [[gnu::always_inline]] void open(const uint64_t* all, const SemiGlobalBand* bands, size_t count,
                                     size_t words, void* scratch) {
        left_reader_.open(all, bands, count);
        right_reader_.open(all, bands, count);
        many_letters_ = static_cast<Letters*>(scratch);
        if (Words == 0) many_steps_ = reinterpret_cast<Steps*>(many_letters_ + words + 1);
        score_ = splat<T>(0);
        for (size_t w = 0; w < words; ++w) {
            right()[w + 1] = right_reader_.next();
            steps()[w] = {splat<T>(0), splat<T>(0)};
        }
    }

    [[gnu::always_inline]] void read_on(size_t words) {
        for (size_t w = 0; w < words; ++w) right()[w] = right()[w + 1];
        right()[words] = right_reader_.next();
        left_ = left_reader_.next();
    }

    [[gnu::always_inline]] void close(SemiGlobalBand* bands, size_t count, size_t words) {
        store(score_, 0, bands, count);
        for (size_t w = 0; w < words; ++w) {
            store(steps()[w].vp, 2 * w + 1, bands, count);
            store(steps()[w].vn, 2 * w + 2, bands, count);
        }
    }

    Letters* right() { return Words > 0 ? few_letters_ : many_letters_; }
    Steps* steps() { return Words > 0 ? few_steps_ : many_steps_; }

    // One column, whose letter has this bit. `beyond` is 1 if the diagonal after these words keeps
    // its cost.
    [[gnu::always_inline]] void advance(V bit, unsigned step, size_t words, V beyond) {
        Steps* const band = steps();
        const Letters* const letters = right();
        V opposite[Planes];  // of the column's letter in all bits
#pragma GCC unroll 5
        for (size_t p = 0; p < Planes; ++p) opposite[p] = zero_fill(left_.rows[p] & bit);
        const V past_end = zero_fill(and_not(bit, left_.rows[Planes]));
        const auto equal_in = [&](size_t w) __attribute__((always_inline)) {
            const V* const rows = letters[w].rows;
            V same = rows[0] ^ opposite[0];
#pragma GCC unroll 4
            for (size_t p = 1; p < Planes; ++p) same = same & (rows[p] ^ opposite[p]);
            return and_not(same, rows[Planes + 1]) | rows[Planes];
        };
        V carry = splat<T>(0);
        V ahead = equal_in(0);
        const auto diagonal_zero = [&](size_t w) __attribute__((always_inline)) {
            const V here = ahead;
            ahead = equal_in(w + 1);
            const V equal = funnel(here, ahead, step) | past_end;
            const V vp = band[w].vp;
            const V matched = vp & equal;
            const V sum = matched + vp + carry;
            carry = shift_down(matched | and_not(vp, sum), kBits<T> - 1);
            return (sum ^ vp) | (equal | band[w].vn);
        };
        V d0 = diagonal_zero(0);
        score_ = score_ + and_not(splat<T>(1), d0);
#pragma GCC unroll 2
        for (size_t w = 0; w < words; ++w) {
            const V next = w + 1 < words ? diagonal_zero(w + 1) : beyond;
            const V not_hp = and_not(d0 | band[w].vp, band[w].vn);
            const V below = shift_down(d0, 1) | shift_up(next, kBits<T> - 1);
            band[w].vn = and_not(below, not_hp);
            band[w].vp = (d0 & band[w].vp) | and_not(not_hp, below);
            d0 = next;
        }
    }

    [[gnu::always_inline]] static void store(V value, size_t index, SemiGlobalBand* bands,
                                             size_t count) {
        T lanes[V::size];
        value.store_unaligned(lanes);
        for (size_t i = 0; i < count; ++i) {
            if (Words == 1 || index <= 2 * size_t{bands[i].ends.words()})
                bands[i].costs[index] = lanes[lane_of_band<T>(i)];
        }
    }

    BandReader<T, Planes, false> left_reader_;
    BandReader<T, Planes, true> right_reader_;
    Letters left_;
    Letters few_letters_[Words + 1];
    Steps few_steps_[Words + 1];
    Letters* many_letters_;
    Steps* many_steps_;
    V score_;  // on the first diagonal
};

// Aligns the first of these bands in lanes of T, and returns how many. That is none if they do not
// fit, or are so few that wider lanes hold them.
template <class T, uint32_t Planes>
size_t semi_global_narrow(const uint64_t* all, SemiGlobalBand* bands, size_t most) {
    if constexpr (sizeof(Lanes<T>) == sizeof(Lanes<uint64_t>)) {
        using Myers = SemiGlobalMyers<T, Planes, 1>;
        size_t count = 0;
        for (size_t v = 0; v < Myers::kVectors && count == v * Lanes<T>::size; ++v)
            count += narrow_bands<T>(bands + count, most - count);
        if (count > 0) Myers::run(all, bands, count, 1, nullptr);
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
        using OneWord = SemiGlobalMyers<uint64_t, Planes, 1>;
        using TwoWords = SemiGlobalMyers<uint64_t, Planes, 2>;
        count = smaller(most, TwoWords::kVectors * Lanes<uint64_t>::size);
        if (const size_t words = most_words(bands, count); words <= 2) {
            (words == 1 ? OneWord::run : TwoWords::run)(all, bands, count, words, nullptr);
            continue;
        }
        count = smaller(most, Lanes<uint64_t>::size);
        SemiGlobalMyers<uint64_t, Planes, 0>::run(all, bands, count, most_words(bands, count),
                                                  scratch);
    }
}

inline void semi_global_myers(const uint64_t* all, uint32_t planes, SemiGlobalBand* bands,
                              size_t count, void* scratch) {
    (planes == kLowPlanes ? semi_global_in<kLowPlanes>
                          : semi_global_in<kAllPlanes>)(all, bands, count, scratch);
}

}  // namespace
}  // namespace slidesort::kernels
