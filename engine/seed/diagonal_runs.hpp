// Merges the seed hits of a scan into runs of nearby diagonals, so that a repeat costs one
// alignment and not many.
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include "engine/containers/hash.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// Query letter i may align with target letter i + q, for q from low to high.
struct DiagonalRun {
    OrientedId query;
    OrientedId target;
    std::int32_t low;
    std::int32_t high;
};

class DiagonalRuns {
public:
    // The hits that follow are on this target. They never join a run from before this call.
    void start(OrientedId target) {
        target_ = target;
        run_of_cell_.reset(kExpectedRuns);
    }

    // Hits of one query join one run if their diagonals are equal but for the lowest `cell_bits`.
    // All hits of a query must have the same `cell_bits`.
    void add(OrientedId query, std::int32_t diagonal, unsigned cell_bits) {
        const std::uint64_t key =
            static_cast<std::uint64_t>(diagonal >> cell_bits) << 32 | query.index();
        const auto next = static_cast<std::uint32_t>(runs_.size());
        const std::uint32_t number = run_of_cell_.insert(key, next);
        if (number == next) {
            runs_.push_back({query, target_, diagonal, diagonal});
        } else {
            runs_[number].low = std::min(runs_[number].low, diagonal);
            runs_[number].high = std::max(runs_[number].high, diagonal);
        }
    }

    // In the order of their first hits.
    [[nodiscard]] std::span<const DiagonalRun> all() const { return runs_; }
    // After keep() or clear(), start() must come before the next hit.
    template <class Wanted>
    void keep(Wanted wanted) {
        std::erase_if(runs_, std::not_fn(wanted));
    }
    void clear() { runs_.clear(); }

private:
    // Few, since the map is emptied for every target.
    static constexpr std::size_t kExpectedRuns = 15;

    std::vector<DiagonalRun> runs_;
    SmallMap<std::uint32_t> run_of_cell_;  // for the target at hand
    OrientedId target_{};
};

}  // namespace slidesort::detail
