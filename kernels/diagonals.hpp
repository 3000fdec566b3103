// From the hits of seeds to their diagonals, and to the windows of diagonals that have many.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// Whether at most one edit makes a text's context begin with the query's. If so, that edit can be
// made at the first letter that differs. The letters after it must then agree in one of three ways:
//
//   query   a b C d e      a b C d e      a b - c d
//   text    a b X d e      a b - d e      a b X c d
class ContextTest {
    using V = Lanes<uint16_t>;

public:
    explicit ContextTest(unsigned letter_bits) : bits_(letter_bits) {
        uint32_t tops = 0;
        for (unsigned end = bits_; end <= 16; end += bits_) tops |= 1U << (end - 1);
        tops_ = splat<uint16_t>(tops);
    }

    void set_query(const SeedHits& seed) {
        query_ = splat<uint16_t>(seed.context);
        later_query_ = shift_up(query_, bits_);
        mask_ = splat<uint16_t>(seed.context_mask);
    }

    // A bit for each of a vector of contexts.
    [[nodiscard, gnu::always_inline]] uint64_t passing(const uint16_t* contexts) const {
        const V text = V::load_unaligned(contexts);
        const V differ = text ^ query_;
        const V letters = (((differ & ~tops_) + ~tops_) | differ) & tops_;
        const V after = mask_ & (letters ^ (splat<uint16_t>(0) - letters));
        const V shifted =
            min((shift_up(text, bits_) ^ query_) & after, (text ^ later_query_) & after);
        return zero_bits<uint16_t>(min(differ & after, shifted));
    }

private:
    unsigned bits_;
    V tops_;  // the top bit of each letter
    V query_{};
    V later_query_{};
    V mask_{};
};

// Turns the entries of one seed into diagonals.
class DiagonalLister {
    using V = Lanes<uint32_t>;

public:
    DiagonalLister(const HitLists& hits, const SeedHits& seed)
        : bits_(hits.text.check_bits),
          size_(splat<uint32_t>(hits.end - hits.begin)),
          first_(splat<uint32_t>(hits.begin << bits_ | seed.check)),
          offset_(splat<uint32_t>(hits.query_length - seed.begin)) {}

    // Takes these lanes of a vector of entries, and returns the new end of the output.
    [[gnu::always_inline]] uint32_t* take(const uint32_t* entries, uint64_t lanes,
                                          uint32_t* out) const {
        // Check bits that differ are rotated to the top, and so fail the test of the range.
        const V entry = V::load_unaligned(entries) - first_;
        const V position = shift_down(entry, bits_) | shift_up(entry, 32 - bits_);
        lanes &= sign_bits<uint32_t>((position - size_) & ~position);
        store_selected(position + offset_, lanes, out);
        return out + __builtin_popcountll(lanes);
    }

    [[gnu::always_inline]] uint32_t* take_all(const uint32_t* entries, size_t count,
                                              uint32_t* out) const {
        size_t at = 0;
        for (; at + V::size < count; at += V::size) out = take(entries + at, ~uint64_t{0}, out);
        return take(entries + at, low_bits(count - at), out);
    }

private:
    unsigned bits_;
    V size_;
    V first_;
    V offset_;
};

// Few contexts of unrelated text pass. Their entries are taken one by one, and fetched only after
// those of all seeds are known, so that the cache misses overlap. Relatives are taken by vectors.
inline size_t list_diagonals_in_context(const HitLists& hits, uint32_t* diagonals,
                                        uint64_t* pending) {
    constexpr size_t kContexts = Lanes<uint16_t>::size;
    constexpr size_t kEntries = Lanes<uint32_t>::size;
    constexpr int kMostSingles = 8;
    const KmerEntries text = hits.text;
    ContextTest test(text.letter_bits);
    uint32_t* out = diagonals;
    size_t waiting = 0;
    for (size_t i = 0; i < hits.count; ++i) {
        const SeedHits seed = hits.seeds[i];
        if (i + 1 < hits.count) {
            for (size_t at = 32; at < smaller<size_t>(hits.seeds[i + 1].count, 256); at += 32)
                __builtin_prefetch(text.contexts + hits.seeds[i + 1].first + at);
        }
        const uint16_t* const later =
            text.contexts + hits.seeds[smaller(i + kPrefetchedSeeds / 2, hits.count - 1)].first;
        __builtin_prefetch(later);
        __builtin_prefetch(later + 32);
        test.set_query(seed);
        for (size_t done = 0; done < seed.count; done += 64) {
            const size_t at = seed.first + done;
            const auto count = smaller<size_t>(seed.count - done, 64);
            uint64_t lanes = 0;
#pragma GCC unroll 4
            for (size_t j = 0; j < 64; j += kContexts)
                lanes |= test.passing(text.contexts + at + j) << j;
            lanes &= low_bits(count);
            const int passed = __builtin_popcountll(lanes);
            if (passed > kMostSingles) {
                const DiagonalLister lister(hits, seed);
                for (size_t j = 0; j < count; j += kEntries)
                    out = lister.take(text.entries + at + j, lanes >> j & low_bits(kEntries), out);
                continue;
            }
            // A fixed number at a time, which the branch predictor can follow.
            uint64_t* next = pending + waiting;
            do {
#pragma GCC unroll 4
                for (size_t j = 0; j < 4; ++j, lanes &= lanes - 1)
                    *next++ = (uint64_t{i} << 32 | at) + __builtin_ctzll(lanes | uint64_t{1} << 63);
            } while (lanes != 0);
            waiting += passed;
        }
    }
    for (size_t i = 0; i < waiting; ++i) {
        const SeedHits& seed = hits.seeds[pending[i] >> 32];
        const uint32_t entry = text.entries[static_cast<uint32_t>(pending[i])] -
                               (hits.begin << text.check_bits | seed.check);
        const uint32_t position = entry >> text.check_bits | entry << (32 - text.check_bits);
        *out = position + hits.query_length - seed.begin;
        out += position < hits.end - hits.begin ? 1 : 0;
    }
    return static_cast<size_t>(out - diagonals);
}

inline size_t list_diagonals(const HitLists& hits, uint32_t* diagonals, uint64_t* scratch) {
    if (hits.text.contexts != nullptr) return list_diagonals_in_context(hits, diagonals, scratch);
    uint32_t* out = diagonals;
    for (size_t i = 0; i < hits.count; ++i) {
        const uint32_t* const later =
            hits.text.entries + hits.seeds[smaller(i + kPrefetchedSeeds, hits.count - 1)].first;
        __builtin_prefetch(later);
        __builtin_prefetch(later + 7);
        const SeedHits seed = hits.seeds[i];
        out = DiagonalLister(hits, seed).take_all(hits.text.entries + seed.first, seed.count, out);
    }
    return static_cast<size_t>(out - diagonals);
}

inline size_t full_windows(const uint16_t* bins, size_t count, uint32_t span, uint32_t least,
                           uint32_t* starts) {
    using V = Lanes<uint16_t>;
    constexpr size_t kSummedVectors = 4;
    static_assert(kSummedVectors * V::size <= kBinPadding);
    size_t found = 0;
    const V below = splat<uint16_t>(least - 1);
    for (size_t at = 0; at < count; at += kSummedVectors * V::size) {
        V room[kSummedVectors] = {below, below, below, below};
        for (size_t i = 0; i < span; ++i) {
#pragma GCC unroll 4
            for (size_t v = 0; v < kSummedVectors; ++v)
                room[v] = room[v] - V::load_unaligned(bins + at + v * V::size + i);
        }
        if (sign_bits<uint16_t>(room[0] | room[1] | room[2] | room[3]) == 0) continue;
#pragma GCC unroll 4
        for (size_t v = 0; v < kSummedVectors; ++v) {
            for (uint64_t full = sign_bits<uint16_t>(room[v]); full != 0; full &= full - 1) {
                starts[found] = static_cast<uint32_t>(at + v * V::size + __builtin_ctzll(full));
                found += starts[found] < count ? 1 : 0;
            }
        }
    }
    return found;
}

}  // namespace
}  // namespace slidesort::kernels
