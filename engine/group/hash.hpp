#pragma once

#include <cstdint>

namespace slidesort::detail {

// 2^64 over the golden ratio. The top bits of a product with it depend on all of the other factor.
inline constexpr std::uint64_t kHashFactor = 0x9E3779B97F4A7C15;

constexpr std::uint32_t hash_of(std::uint64_t word) {
    return static_cast<std::uint32_t>(word * kHashFactor >> 32);
}

// The hash of several words.
class Hasher {
public:
    explicit Hasher(std::uint64_t seed) : state_(seed * kHashFactor) {}

    void add(std::uint64_t word) { state_ = (state_ ^ state_ >> 32 ^ word) * kHashFactor; }
    [[nodiscard]] std::uint32_t value() const { return hash_of(state_ ^ state_ >> 32); }

private:
    std::uint64_t state_;
};

}  // namespace slidesort::detail
