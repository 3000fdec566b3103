// What some rows, drawn evenly from a node, say about how well a stretch of letters tells them
// apart.
#pragma once

#include <cstdint>
#include <span>

#include "engine/pairs/model/node.hpp"
#include "engine/runtime/arena.hpp"

namespace slidesort::detail {

// Information is in bits: a stretch has b of them if one pair in 2^b agrees on it.
class DrawnRows {
public:
    // Covers the first `positions` letters of the left rows. Lives in the arena.
    DrawnRows(const kernels::KernelSet& kernels, Arena& arena, const Node& node,
              std::uint32_t positions);

    [[nodiscard]] std::uint32_t positions() const { return positions_; }

    // The information in letters [begin, end) if they were independent.
    [[nodiscard]] float independent_bits(std::uint32_t begin, std::uint32_t end) const {
        return bits_before_[end] - bits_before_[begin];
    }

    // The least end above `begin` that gives the stretch `bits`, or one past positions() if none
    // does.
    [[nodiscard]] std::uint32_t reach(std::uint32_t begin, float bits) const;

    // The share of the node's pairs in which the block matches at this offset.
    [[nodiscard]] float matching(const Block& block, std::int32_t offset) const;

private:
    std::uint32_t walk(std::span<const std::uint64_t> right, std::uint32_t begin,
                       std::uint32_t right_begin, std::uint32_t count, std::uint32_t floor) const;

    const kernels::KernelSet& kernels_;
    std::uint32_t planes_;
    std::uint32_t batches_;
    std::uint32_t positions_;
    float pairs_;
    std::span<const std::uint64_t> left_;
    std::span<const std::uint64_t> right_;
    std::span<float> bits_before_;
    std::span<std::uint32_t> agreeing_;  // the result of the last walk
};

}  // namespace slidesort::detail
