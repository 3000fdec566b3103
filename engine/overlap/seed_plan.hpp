// Chooses the seeds of every read.
#pragma once

#include <vector>

#include "engine/overlap/seeds.hpp"

namespace slidesort::detail {

// No choice here changes the result. Tests change them to reach every path with few reads.
struct SeedTuning {
    // A k-mer is frequent from this count in the drawn reads on. A lower count moves more seeds off
    // repeats, and leaves more reads without room for them.
    std::uint32_t least_frequent = 80;
    // A further table costs every letter a look-up, so at least this many reads must need it.
    std::uint32_t least_reads = 32;
    // The ranges of lengths are cut as if there were this many times the letters.
    float crowding = 1;
};

// The tables that together find every overlap and, if wanted, every contained read.
std::vector<SeedTable> index_seeds(Runtime& runtime, const Strands& strands,
                                   const ErrorBudget& budget, const OverlapOptions& options,
                                   const SeedTuning& tuning);

}  // namespace slidesort::detail
