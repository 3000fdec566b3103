#pragma once

#include <compare>
#include <cstdint>

namespace slidesort::detail {

// A sequence and one of its two strands, in 32 bits. The two strands of a sequence are neighbours
// in the order, the forward one first.
class OrientedId {
public:
    static constexpr std::uint32_t kMostSequences = (std::uint32_t{1} << 31) - 1;

    OrientedId() = default;
    constexpr OrientedId(std::uint32_t id, bool reverse) : index_(2 * id + (reverse ? 1 : 0)) {}
    static constexpr OrientedId forward(std::uint32_t id) { return {id, false}; }
    static constexpr OrientedId from_index(std::uint32_t index) { return OrientedId(index); }

    [[nodiscard]] constexpr std::uint32_t id() const { return index_ / 2; }
    [[nodiscard]] constexpr bool reverse() const { return index_ % 2 == 1; }
    // Its place in an array that has both strands of each sequence.
    [[nodiscard]] constexpr std::uint32_t index() const { return index_; }
    // The other strand, or this one if `flip` is false.
    [[nodiscard]] constexpr OrientedId flipped(bool flip = true) const {
        return from_index(index_ ^ (flip ? 1 : 0));
    }

    friend constexpr auto operator<=>(OrientedId, OrientedId) = default;

private:
    constexpr explicit OrientedId(std::uint32_t index) : index_(index) {}

    std::uint32_t index_;
};

}  // namespace slidesort::detail
