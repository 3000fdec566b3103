// Scans reads for seed hits, and verifies the hits.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/overlap/read_shard.hpp"
#include "engine/overlap/seeds.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

// A suffix of strand `query` that matches a prefix of `target`, or all of it inside `target`.
// There may be several for one junction.
struct OneSidedOverlap {
    OrientedId query;
    OrientedId target;
    std::uint32_t extent;  // the suffix's length; or where in the target a contained read starts
    std::uint32_t errors : 31;
    bool contained : 1;

    // The greatest score of a junction, or of one read inside another, is reported.
    [[nodiscard]] std::pair<std::int64_t, std::int64_t> score(Pick pick) const {
        const std::int64_t length = extent;
        const std::int64_t cost = errors;
        if (contained) return {-cost, -length};
        return pick == Pick::best ? std::pair(length - 3 * cost, length) : std::pair(length, -cost);
    }
};

// One per thread. Its queries and targets are read backwards, as in seeds.hpp, and flipped back
// in the overlaps that it reports.
class Scanner {
public:
    Scanner(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
            const OverlapOptions& options, ConcurrentBag<OneSidedOverlap>& matches);

    void scan(std::span<const SeedTable> tables, OrientedId target);
    // Verifies the hits of the scans so far.
    void flush();

    std::uint64_t hits = 0;
    std::uint64_t bands = 0;

private:
    using Run = DiagonalRun;

    void verify_with_gaps(std::span<const Run> runs);
    void verify_without_gaps(const Run& run);
    template <class Cost>
    void choose(const Run& run, Cost cost);

    Runtime& runtime_;
    const Strands& strands_;
    const ErrorBudget& budget_;
    const OverlapOptions& options_;
    ConcurrentBag<OneSidedOverlap>::Writer& matches_;
    ReadShard shard_;
    DiagonalRuns runs_;
};

}  // namespace slidesort::detail
