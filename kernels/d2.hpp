// The windowed d² of two lists of k-mers.
//
// With a and b the k-mer counts of two windows, d² = |a|² + |b|² - 2 a·b. One row holds
// |b|² - 2 a·b for every right window. When the left window moves on by a letter, a k-mer leaves
// and another enters, and each occurrence of these on the right changes a run of the row by 2.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

class WindowedD2 {
    using V = Lanes<uint32_t>;

public:
    explicit WindowedD2(const Windows& pair)
        : pair_(pair),
          heads_(pair.tables + pair.vocabulary),
          columns_(pair.right_count - pair.span + 1),
          next_(pair.scratch),
          squares_(next_ + pair.right_count),
          row_(squares_ + pair.left_count) {
        for (size_t i = 0; i < V::size; ++i) {
            ramp_[i] = 2;
            ramp_[V::size + i] = 0;
        }
    }

    bool within() {
        squares(pair_.left, pair_.left_count, squares_);
        squares(pair_.right, pair_.right_count, row_);
        // The lanes past the last window get a value above any threshold.
        splat<uint32_t>(1U << 30).store_unaligned(row_ + columns_);
        start_row();
        if (any_within(squares_[0])) return true;
        for (uint32_t j = 0; j < pair_.right_count; ++j) {
            if (pair_.right[j] == kNoKmer) continue;
            next_[j] = heads_[pair_.right[j]];
            heads_[pair_.right[j]] = j + 1;
            ++pair_.tables[pair_.right[j]];
        }
        bool found = false;
        for (uint32_t first = 1; first + pair_.span <= pair_.left_count && !found; ++first) {
            const uint64_t leaving = pair_.left[first - 1];
            const uint64_t entering = pair_.left[first - 1 + pair_.span];
            if (leaving == entering) continue;
            update<false>(leaving);
            update<true>(entering);
            found = any_within(squares_[first]);
        }
        for (uint32_t j = 0; j < pair_.right_count; ++j) {
            if (pair_.right[j] != kNoKmer)
                heads_[pair_.right[j]] = pair_.tables[pair_.right[j]] = 0;
        }
        return found;
    }

private:
    // Changing one run of the row takes as long as a pass over so many right k-mers.
    static constexpr uint32_t kKmersPerRun = 16;

    // |a|² for each window. A k-mer with an unknown letter is unlike every other, and counts 1.
    void squares(const uint64_t* kmers, uint32_t count, uint32_t* out) const {
        uint32_t* counts = pair_.tables;
        const uint32_t span = pair_.span;
        uint32_t sum = 0;
        for (uint32_t i = 0; i < count; ++i) {
            sum += kmers[i] == kNoKmer ? 1 : 2 * counts[kmers[i]]++ + 1;
            if (i + 1 < span) continue;
            out[i + 1 - span] = sum;
            const uint64_t leaving = kmers[i + 1 - span];
            sum -= leaving == kNoKmer ? 1 : 2 * --counts[leaving] + 1;
        }
        for (uint32_t i = count + 1 - span; i < count; ++i) {
            if (kmers[i] != kNoKmer) counts[kmers[i]] = 0;
        }
    }

    // Adds to each right window the weights of its k-mers, modulo 2^32.
    template <class Weight>
    void add_sums(const Weight& weight) {
        const uint64_t* const right = pair_.right;
        const uint32_t last = pair_.span - 1;
        uint32_t sum = 0;
        for (uint32_t j = 0; j < last; ++j) sum += weight(right[j]);
        for (uint32_t j = 0, columns = columns_; j < columns; ++j) {
            sum += weight(right[j + last]);
            row_[j] += sum;
            sum -= weight(right[j]);
        }
    }

    // Takes 2 a·b of the first left window off the row. In a repeat, entering its k-mers one by one
    // would take a step for each two copies.
    void start_row() {
        uint32_t* const counts = pair_.tables;
        const uint32_t span = pair_.span;
        for (uint32_t i = 0; i < span; ++i) {
            if (pair_.left[i] != kNoKmer) counts[pair_.left[i]] += 2;
        }
        add_sums([=](uint64_t kmer) { return kmer == kNoKmer ? 0 : 0 - counts[kmer]; });
        for (uint32_t i = 0; i < span; ++i) {
            if (pair_.left[i] != kNoKmer) counts[pair_.left[i]] = 0;
        }
    }

    template <bool Enters>
    void update(uint64_t kmer) {
        if (kmer == kNoKmer) return;
        if (pair_.tables[kmer] > pair_.right_count / kKmersPerRun) {
            constexpr uint32_t kChange = Enters ? 0 - 2U : 2U;
            add_sums([=](uint64_t other) { return other == kmer ? kChange : 0U; });
            return;
        }
        for (uint32_t after = heads_[kmer]; after != 0; after = next_[after - 1]) {
            const uint32_t end = smaller(after, columns_);
            const uint32_t begin = after - smaller(after, pair_.span);
            // Runs share their vectors, since a load must wait for a store that it only overlaps.
            V before = twos(begin % V::size);
            for (size_t j = begin - begin % V::size; j < end; j += V::size) {
                const V change = twos(smaller<size_t>(end - j, V::size)) - before;
                const V old = V::load_unaligned(row_ + j);
                (Enters ? old - change : old + change).store_unaligned(row_ + j);
                before = splat<uint32_t>(0);
            }
        }
    }

    [[nodiscard]] V twos(size_t lanes) const { return V::load_unaligned(ramp_ + V::size - lanes); }

    [[nodiscard]] bool any_within(uint32_t left_square) const {
        const V offset = splat<uint32_t>(left_square - pair_.threshold - 1);
        V negative = splat<uint32_t>(0);
        for (uint32_t j = 0; j < columns_; j += V::size)
            negative = negative | (V::load_unaligned(row_ + j) + offset);
        return sign_bits<uint32_t>(negative) != 0;
    }

    const Windows pair_;
    uint32_t* heads_;  // by k-mer: one past its last occurrence on the right, which next_ chains
    uint32_t columns_;
    uint32_t* next_;
    uint32_t* squares_;
    uint32_t* row_;
    uint32_t ramp_[2 * V::size];  // twos, then zeros: a load from it changes only the first lanes
};

inline bool d2_within(const Windows& pair) { return WindowedD2(pair).within(); }

}  // namespace
}  // namespace slidesort::kernels
