// Merges the seed hits of a scan into runs of nearby diagonals, so that a repeat costs one
// alignment and not many.
#pragma once

#include <algorithm>
#include <cstdint>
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
    // Larger cells make fewer runs, but wider ones.
    static constexpr unsigned kCellBits = 8;

    // Forgets the runs so far. The hits that follow are on this target.
    void start(OrientedId target) {
        target_ = target;
        // Targets come in the order of their hits, so one is much like the last.
        cells_.reset(std::max(runs_.size(), kFewRuns));
        runs_.clear();
    }

    // A hit on the diagonals from `low` to `high`. Returns the place of its run in all().
    // The hits of a query join one run if their `low` is in the same cell of 2^kCellBits diagonals.
    // Its first hit is in the middle of a cell, so that an alignment is seldom cut in two.
    std::uint32_t add(OrientedId query, std::int32_t low, std::int32_t high) {
        const Cell fresh{static_cast<std::uint32_t>(runs_.size()), low - (1 << kCellBits) / 2};
        // In a repeat, a query has many hits in a row.
        if (runs_.empty() || runs_[last_.run].query != query)
            last_ = cells_.insert(query.index(), fresh);
        Cell cell = last_;
        if (const std::int32_t away = (low - cell.origin) >> kCellBits; away != 0)
            cell = cells_.insert(static_cast<std::uint64_t>(away) << 32 | query.index(), fresh);
        if (cell.run == fresh.run) {
            runs_.push_back({query, target_, low, high});
        } else {
            runs_[cell.run].low = std::min(runs_[cell.run].low, low);
            runs_[cell.run].high = std::max(runs_[cell.run].high, high);
        }
        return cell.run;
    }

    // In the order of their first hits.
    [[nodiscard]] std::span<const DiagonalRun> all() const { return runs_; }

private:
    struct Cell {
        std::uint32_t run;
        std::int32_t origin;  // of the cells, in the first of a query
    };

    static constexpr std::size_t kFewRuns = 15;

    std::vector<DiagonalRun> runs_;
    SmallMap<Cell> cells_;
    Cell last_{};  // the first cell of the last hit's query
    OrientedId target_{};
};

}  // namespace slidesort::detail
