// Bit-sliced counts for the 512 rows of a tile.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// A count for each row of a tile, which strikes the row off when it passes a limit.
class TileCounter {
    using V = Lanes<uint64_t>;

public:
    static constexpr size_t kVectors = kTileWords / V::size;

    explicit TileCounter(uint32_t limit)
        : digits_(32 - static_cast<uint32_t>(__builtin_clz(limit | (kFieldsPerStep - 1)))),
          start_(~limit) {}

    void reset() {
        for (uint32_t digit = 0; digit < digits_; ++digit) {
            const V bit = splat<uint64_t>(uint64_t{0} - (start_ >> digit & 1));
#pragma GCC unroll 8
            for (size_t v = 0; v < kVectors; ++v) count_[digit][v] = bit;
        }
    }

    // Adds kFieldsPerStep lines by a tree of full adders. Returns whether any row is left.
    [[gnu::always_inline]] bool add(const TileBits* const* lines, TileBits& left) {
        static_assert(kFieldsPerStep == 8);
        V any = splat<uint64_t>(0);
#pragma GCC unroll 2
        for (size_t v = 0; v < kVectors; ++v) {
            V ones = count_[0][v];
            V twos = count_[1][v];
            const auto two = [&](size_t i) __attribute__((always_inline)) {
                return add_into(ones, vector_of(*lines[i], v), vector_of(*lines[i + 1], v));
            };
            const auto four = [&](size_t i) __attribute__((always_inline)) {
                const V first = two(i);
                return add_into(twos, first, two(i + 2));
            };
            const V first = four(0);
            V carry = add_into(count_[2][v], first, four(4));
            count_[0][v] = ones;
            count_[1][v] = twos;
            for (uint32_t digit = 3; digit < digits_; ++digit) {
                const V old = count_[digit][v];
                count_[digit][v] = old ^ carry;
                carry = old & carry;
            }
            const V kept = vector_of(left, v) & ~carry;
            kept.store_unaligned(left.words + v * V::size);
            any = any | kept;
        }
        return zero_bits<uint64_t>(any) != low_bits(V::size);
    }

    // Of a row that is left.
    [[nodiscard]] uint32_t count_of(uint32_t row) const {
        uint32_t sum = 0;
        for (uint32_t digit = 0; digit < digits_; ++digit) {
            const auto* bytes = reinterpret_cast<const uint8_t*>(count_[digit]);
            sum |= (bytes[row / 8] >> row % 8 & 1U) << digit;
        }
        return (sum - start_) & ((1U << digits_) - 1);
    }

    static V vector_of(const TileBits& bits, size_t v) {
        return V::load_unaligned(bits.words + v * V::size);
    }

private:
    // Returns the carry.
    [[gnu::always_inline]] static V add_into(V& sum, V a, V b) {
        const V odd = a ^ b;
        const V carry = (a & b) | (odd & sum);
        sum = sum ^ odd;
        return carry;
    }

    static constexpr size_t kMostDigits = 16;  // for the greatest distance, 65,535

    uint32_t digits_;
    uint32_t start_;  // from which limit + 1 steps overflow the digits
    V count_[kMostDigits][kVectors];
};

}  // namespace
}  // namespace slidesort::kernels
