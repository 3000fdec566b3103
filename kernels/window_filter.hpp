// The H filter of one query against many sequences, each of which has a bit in a vector.
//
// A window is read from its end, until every column has a miss too many. The same then holds for
// each window that starts between its own start and that place, and those are skipped.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// A counter for each column, which overflows at a miss too many.
class MissCounters {
    using V = Lanes<uint64_t>;

public:
    static constexpr uint32_t kGroup = 8;

    // The columns that have passed need no counting.
    [[gnu::always_inline]] MissCounters(uint32_t misses, const Columns& passed) {
#pragma GCC unroll 2
        for (size_t v = 0; v < kVectors; ++v) {
            over_[v] = V::load_unaligned(passed.words + v * V::size);
#pragma GCC unroll 8
            for (size_t bit = 0; bit < kCounterBits; ++bit)
                bits_[v][bit] =
                    splat<uint64_t>(uint64_t{0} - ((kMostWindowMisses - misses) >> bit & 1));
        }
    }

    // Adds row(0) to row(kGroup - 1), by a tree of full adders. True if all have overflowed.
    template <class Row>
    [[gnu::always_inline]] bool add_group(const Row& row) {
        V all = ~splat<uint64_t>(0);
#pragma GCC unroll 2
        for (size_t v = 0; v < kVectors; ++v) {
            V* const bits = bits_[v];
            const auto two = [&](uint32_t at) __attribute__((always_inline)) {
                return add(bits[0], V::load_unaligned(row(at).words + v * V::size),
                           V::load_unaligned(row(at + 1).words + v * V::size));
            };
            const auto four = [&](uint32_t at) __attribute__((always_inline)) {
                const V first = two(at);
                return add(bits[1], first, two(at + 2));
            };
            const V first = four(0);
            V carry = add(bits[2], first, four(4));
#pragma GCC unroll 8
            for (size_t bit = 3; bit < kCounterBits; ++bit) {
                const V next = bits[bit] & carry;
                bits[bit] = bits[bit] ^ carry;
                carry = next;
            }
            over_[v] = over_[v] | carry;
            all = all & over_[v];
        }
        return zero_bits<uint64_t>(~all) == low_bits(V::size);
    }

    [[gnu::always_inline]] void pass_the_rest(Columns& passed) const {
#pragma GCC unroll 2
        for (size_t v = 0; v < kVectors; ++v) {
            uint64_t* const words = passed.words + v * V::size;
            (V::load_unaligned(words) | ~over_[v]).store_unaligned(words);
        }
    }

private:
    static constexpr size_t kVectors = sizeof(Columns) / sizeof(V);
    static constexpr size_t kCounterBits = 6;
    static_assert(kMostWindowMisses == low_bits(kCounterBits));

    // Returns the carry.
    [[gnu::always_inline]] static V add(V& sum, V a, V b) {
        const V odd = a ^ b;
        const V carry = (odd & sum) | (~odd & a);
        sum = sum ^ odd;
        return carry;
    }

    V bits_[kVectors][kCounterBits];
    V over_[kVectors];
};

inline void filter_windows(const WindowFilter& filter, Columns& passed) {
    constexpr uint32_t kGroup = MissCounters::kGroup;
    static constexpr Columns kNone{};
    const Columns* const table = filter.lacking;
    const uint32_t misses = filter.misses;
    for (uint32_t begin = 0; begin < filter.windows;) {
        MissCounters counters(misses, passed);
        const WindowStep* const first = filter.steps + begin;
        uint32_t left = first->length;
        bool over = false;
        while (left >= kGroup && !over) {
            left -= kGroup;
            const WindowStep* const group = first + left;
            over = counters.add_group(
                [=](uint32_t i) -> const Columns& { return table[group[i].row]; });
        }
        if (!over) {
            counters.add_group([=](uint32_t i) -> const Columns& {
                return i < left ? table[first[i].row] : kNone;
            });
            counters.pass_the_rest(passed);
            left = 0;
        }
        begin += left + 1;
    }
}

}  // namespace
}  // namespace slidesort::kernels
