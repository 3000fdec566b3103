// Chooses the seed words of every read.
#pragma once

#include <vector>

#include "engine/overlap/seeds.hpp"

namespace slidesort::detail {

struct SeedTuning {
    // Less than this is not worth avoiding: a word's count in the sample, and the reads that need
    // narrower words, since those cost every letter a look-up. Tests lower both.
    std::uint32_t least_frequent = 80;
    std::uint32_t least_reads = 32;
};

// The tables that together find every overlap and, if wanted, every contained read.
std::vector<SeedTable> index_seeds(Runtime& runtime, const Strands& strands,
                                   const ErrorBudget& budget, const OverlapOptions& options,
                                   const SeedTuning& tuning);

}  // namespace slidesort::detail
