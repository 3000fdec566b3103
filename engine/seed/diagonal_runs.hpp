// Merges the seed hits of a scan into runs of nearby diagonals, so that a repeat costs one
// alignment and not many.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "engine/group/small_map.hpp"

namespace slidesort::detail {

// Left letter i may align with right letter i + q, for q from low to high.
struct DiagonalRun {
    std::uint32_t left;
    std::uint32_t right;
    std::int32_t low;
    std::int32_t high;
};

class DiagonalRuns {
public:
    // The hits that follow are on this right sequence, which no earlier run may have.
    void start(std::uint32_t right) {
        right_ = right;
        run_of_cell_.reset(kExpectedRuns);
    }

    // Hits of one left sequence are one run if their diagonals agree above `cell_bits`.
    void add(std::uint32_t left, std::int32_t diagonal, unsigned cell_bits) {
        const std::uint64_t key = static_cast<std::uint64_t>(diagonal >> cell_bits) << 32 | left;
        const auto next = static_cast<std::uint32_t>(runs_.size());
        const std::uint32_t number = run_of_cell_.insert(key, next);
        if (number == next) {
            runs_.push_back({left, right_, diagonal, diagonal});
        } else {
            runs_[number].low = std::min(runs_[number].low, diagonal);
            runs_[number].high = std::max(runs_[number].high, diagonal);
        }
    }

    [[nodiscard]] std::span<const DiagonalRun> all() const { return runs_; }
    // After either of these, start() must come before the next hit.
    template <class Wanted>
    void keep(Wanted wanted) {
        std::erase_if(runs_, std::not_fn(wanted));
    }
    void clear() { runs_.clear(); }

private:
    // Few, since the map is emptied for every right sequence.
    static constexpr std::size_t kExpectedRuns = 15;

    std::vector<DiagonalRun> runs_;
    SmallMap<std::uint32_t> run_of_cell_;  // for the right sequence at hand
    std::uint32_t right_ = 0;
};

}  // namespace slidesort::detail
