// Scans reads for seed hits, and verifies the hits.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/overlap/one_sided_overlap.hpp"
#include "engine/overlap/read_shard.hpp"
#include "engine/overlap/seeds.hpp"

namespace slidesort::detail {

// One per thread. Its queries and targets are read backwards, as in seeds.hpp, and flipped back
// in the overlaps that it reports.
class Scanner {
public:
    Scanner(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
            const OverlapOptions& options, OneSidedOverlaps::Writers& matches);

    // Returns the runs of its hits, which are valid until the next call.
    std::span<const DiagonalRun> scan(std::span<const SeedTable> tables, OrientedId target);
    // Verifies the hits of the scans so far.
    void flush();

    std::uint64_t hits = 0;
    std::uint64_t bands = 0;

private:
    using Run = DiagonalRun;

    void verify_with_gaps(std::span<const Run> runs);
    std::uint32_t skip_slopes(const kernels::SemiGlobalBand& band, Run& run,
                              std::uint64_t& cost) const;
    void verify_without_gaps(const Run& run);
    [[nodiscard]] std::uint32_t mismatches(const Run& run, std::int64_t diagonal,
                                           std::uint32_t letters, std::uint32_t limit) const;
    [[nodiscard]] bool has_better_mirror(const Run& run, const OneSidedOverlap& match) const;
    template <class Cost>
    void choose(const Run& run, Cost cost);

    Runtime& runtime_;
    const Strands& strands_;
    const ErrorBudget& budget_;
    const OverlapOptions& options_;
    OneSidedOverlaps::Writer& matches_;
    ReadShard shard_;
    DiagonalRuns runs_;
};

}  // namespace slidesort::detail
