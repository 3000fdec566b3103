#pragma once

#include <cmath>
#include <cstdint>

namespace slidesort::detail {

// An error rate or an identity, taken to nine decimals so that its share of a length is exact. In
// floating point 0.07 * 100 is just over 7, and would round up to 8.
class Fraction {
public:
    // From 0 to 1.
    explicit Fraction(double value)
        : billionths_(static_cast<std::uint64_t>(std::llround(value * kBillion))) {}

    [[nodiscard]] bool is_zero() const { return billionths_ == 0; }
    // One minus this.
    [[nodiscard]] Fraction complement() const {
        Fraction rest = *this;
        rest.billionths_ = kBillion - billionths_;
        return rest;
    }

    [[nodiscard]] std::uint32_t floor_of(std::uint32_t length) const {
        return static_cast<std::uint32_t>(length * billionths_ / kBillion);
    }
    [[nodiscard]] std::uint32_t ceil_of(std::uint32_t length) const {
        return static_cast<std::uint32_t>((length * billionths_ + kBillion - 1) / kBillion);
    }

private:
    static constexpr std::uint64_t kBillion = 1'000'000'000;

    std::uint64_t billionths_;
};

}  // namespace slidesort::detail
