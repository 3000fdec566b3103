// Finds the diagonals near which many of a query's seeds hit a text.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Query letter i may align with text letter i + q, for q from low to high.
struct DiagonalRange {
    std::int32_t low;
    std::int32_t high;
    std::uint32_t hits = 0;  // in an exact range; it ranks them
};

// Counts the hits in bins of diagonals, about as many as there are hits. Where the bins are too
// wide to be the answer, the hits of the full ones are then sorted. One per thread.
class DiagonalCounter {
public:
    // The most hits that can be asked for, so that sums of bins fit 15 bits.
    static constexpr std::uint32_t kMostHits = 3600;

    explicit DiagonalCounter(const Runtime& runtime)
        : kernels_(runtime.kernels()),
          diagonals_(runtime.memory()),
          scratch_(runtime.memory()),
          chosen_(runtime.memory()),
          bins_(runtime.memory()) {}

    // Prepares for windows of spread + 1 diagonals, and returns the number of hits.
    std::size_t load(const kernels::HitLists& hits, std::uint32_t spread);

    // Disjoint ranges, in order, that hold every window from diagonal `first` on which has `least`
    // hits. If `exact`, they hold no other. Valid until the next call.
    std::span<DiagonalRange> ranges(std::uint32_t least, std::int32_t first, bool exact);

private:
    void fill_bins();
    std::span<const std::uint32_t> full_windows(std::uint32_t least, std::uint32_t first);
    void add_sorted(std::span<std::uint32_t> diagonals, std::uint32_t least);
    void add_range(std::int64_t low, std::int64_t high, std::uint32_t hits);

    const kernels::KernelSet& kernels_;
    std::uint32_t spread_ = 0;
    std::int64_t origin_ = 0;  // the diagonal that is listed as 0
    std::uint32_t end_ = 0;    // of the listed diagonals
    unsigned bin_bits_ = 0;
    std::uint32_t span_ = 0;  // the bins that a window may touch; 0 until they are filled
    GrowingBuffer<std::uint32_t> diagonals_;
    GrowingBuffer<std::uint64_t> scratch_;
    GrowingBuffer<std::uint32_t> chosen_;
    GrowingBuffer<std::uint16_t> bins_;
    std::vector<DiagonalRange> ranges_;
};

}  // namespace slidesort::detail
