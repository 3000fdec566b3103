// One thread's way from seed hits to the overlaps that qualify from one side.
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
    std::uint32_t query;
    std::uint32_t target;
    std::uint32_t extent;  // the suffix's length; or where in the target a contained read starts
    std::uint32_t errors : 31;
    bool contained : 1;

    // Among those of one junction, or of one read inside another, the greater is reported.
    [[nodiscard]] std::pair<std::int64_t, std::int64_t> merit(Pick pick) const {
        const std::int64_t length = extent;
        const std::int64_t cost = errors;
        if (contained) return {-cost, -length};
        return pick == Pick::best ? std::pair(length - 3 * cost, length) : std::pair(length, -cost);
    }
};

class Scanner {
public:
    Scanner(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
            const OverlapOptions& options, ConcurrentBag<OneSidedOverlap>& matches);

    void scan(std::span<const SeedTable> tables, std::uint32_t right);
    // Verifies what has been gathered.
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
