// Verifies the hits between two long reads by extending them along furthest-reaching diagonals.
// The time goes by the errors that the reads have, where a band's goes by those that are allowed.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/align/wavefront.hpp"
#include "engine/overlap/best_matches.hpp"

namespace slidesort::detail {

// One per thread. docs/methods/overlap.md has the proof.
class Extension {
public:
    Extension(const kernels::KernelSet& kernels, const Strands& strands, const ErrorBudget& budget,
              Pick pick)
        : kernels_(kernels), strands_(strands), budget_(budget), pick_(pick) {}

    // Offers `best` what a band over the run would, given all its hits in order of their numbers.
    // False if it takes a band after all, as it does after `most_cells` cells of the fronts.
    bool settle(const DiagonalRun& run, std::span<const SeedHit> hits, std::uint64_t most_cells,
                BestMatches& best);

private:
    [[nodiscard]] std::int32_t& reach(std::int32_t diagonal) {
        return reaches_[static_cast<std::size_t>(diagonal - origin_)];
    }
    void advance(const StrandPair& letters, BestMatches& best);
    void enter(const DiagonalRun& run, const StrandPair& letters, const SeedHit& hit,
               BestMatches& best);
    void slide(const StrandPair& letters, std::int32_t diagonal, std::int32_t at,
               BestMatches& best);
    void trim(std::int64_t least_reach, const BestMatches& best);

    const kernels::KernelSet& kernels_;
    const Strands& strands_;
    const ErrorBudget& budget_;
    Pick pick_;
    Wavefront backwards_{Wavefront::kEditCosts};

    // The front: the query letters that alignments with `errors_` have used, on the diagonals from
    // `low_` to `high_`. All other diagonals are unreached.
    std::vector<std::int32_t> reaches_;
    std::int32_t origin_ = 0;
    std::int32_t low_ = 0;
    std::int32_t high_ = -1;
    std::uint32_t errors_ = 0;
    std::uint32_t most_errors_ = 0;  // of any match of the query
    std::uint64_t cells_ = 0;
    bool proved_ = true;  // no reach rests on a hit whose errors before it were not counted
    bool needs_band_ = false;
};

}  // namespace slidesort::detail
