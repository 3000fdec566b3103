// For each query, the distance of its Kth closest partner so far.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

class Closest {
public:
    // Partners have distances up to `limit`.
    Closest(Runtime& runtime, std::size_t queries, unsigned top, unsigned limit);
    static std::uint64_t bytes_per_query(unsigned top, unsigned limit);

    // Notes so many partners, and returns whether they are among the closest so far. Safe from
    // several threads at once. Unless K is 1, no partner may be offered twice.
    bool offer(std::uint32_t query, std::uint16_t distance, std::uint64_t partners) {
        if (partners == 0) return false;
        if (slots_ == 0) return atomic_min(bounds_[query], distance) == distance;
        return distance <= load_relaxed(bounds_[query]) && add_to_tally(query, distance, partners);
    }
    [[nodiscard]] bool is_closest(std::uint32_t query, std::uint16_t distance) const {
        return distance <= bounds_[query];
    }
    // Whether it has K partners.
    [[nodiscard]] bool is_settled(std::uint32_t query) const { return bounds_[query] != kNone; }

    // Takes in the partners that other ranks have noted. Each function gives every rank the least,
    // or the sums, of their arrays.
    void share(const std::function<void(std::span<std::uint16_t>)>& least,
               const std::function<void(std::span<std::uint32_t>)>& sums);

private:
    static constexpr std::uint16_t kNone = UINT16_MAX;

    struct Slot {
        std::uint32_t partners;  // up to K; 0 in a slot that is not in use
        std::uint16_t distance;
    };

    bool add_to_tally(std::uint32_t query, std::uint16_t distance, std::uint64_t partners);

    Runtime& runtime_;
    std::uint32_t top_;
    std::size_t slots_;  // of each query; none if K is 1
    Buffer<std::uint16_t> bounds_;
    Buffer<Slot> tallies_;  // a query's least distances, in order
    Buffer<std::uint8_t> locks_;
};

}  // namespace slidesort::detail
