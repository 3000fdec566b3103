// For `nearest`: the least distance at which each query has had a partner so far.
#pragma once

#include <cstdint>
#include <span>

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

class Closest {
public:
    Closest(Runtime& runtime, std::size_t queries) : least_(runtime.shared_array(queries, kNone)) {}

    // Notes a partner, and returns whether none was closer. Safe from several threads at once.
    bool offer(std::uint32_t query, std::uint16_t distance) {
        return atomic_min(least_[query], distance) == distance;
    }
    [[nodiscard]] bool is_closest(std::uint32_t query, std::uint16_t distance) const {
        return least_[query] == distance;
    }
    [[nodiscard]] bool is_settled(std::uint32_t query) const { return least_[query] != kNone; }
    std::span<std::uint16_t> distances() { return {least_.data(), least_.size()}; }

private:
    static constexpr std::uint16_t kNone = UINT16_MAX;

    Buffer<std::uint16_t> least_;
};

}  // namespace slidesort::detail
