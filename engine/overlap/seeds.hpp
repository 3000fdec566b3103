// The suffix filter: an index of each read's seeds, and the scan of another read against it.
//
// Reads are taken backwards here, so that a query's seeds count from position 0: an overlap is a
// prefix of the query that matches a suffix of the target.
#pragma once

#include <cstdint>
#include <vector>

#include "engine/containers/buckets.hpp"
#include "engine/overlap/error_budget.hpp"
#include "engine/seed/diagonal_runs.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// The seeds of one width for one range of lengths.
class SeedTable {
public:
    static constexpr unsigned kBeginBits = 24;
    static constexpr unsigned kNumberBits = 8;
    static_assert(kMaxLetters <= 1U << kBeginBits && kBeginBits + kNumberBits == 32);

    struct Seed {
        OrientedId query;
        std::uint32_t begin : kBeginBits;
        // How many seeds of the query come before it. The greatest value stands for any more.
        std::uint32_t number : kNumberBits;
    };

    // `anywhere`: an overlap may be of any length, or inside the target, so all of that is scanned.
    SeedTable(const ErrorBudget& budget, const LengthRange& range, std::uint32_t width,
              bool anywhere);

    // produce(add) calls add(query, its seeds' begins), for `count` seeds in all.
    using Add = std::function<void(OrientedId, std::span<const std::uint32_t>)>;
    void fill(Runtime& runtime, const Strands& strands, std::size_t count,
              const std::function<void(const Add&)>& produce);

    // Adds the hits on a target, which `runs` has started, and returns their number.
    std::uint64_t scan(Runtime& runtime, const Strands& strands, OrientedId target,
                       DiagonalRuns& runs) const;

    // After the last scan.
    void discard() const {
        discard_pages(std::as_bytes(seeds_.all()));
        discard_pages(std::as_bytes(std::span(contexts_.data(), contexts_.size())));
    }

private:
    [[nodiscard]] std::uint32_t hash(std::uint64_t low, std::uint64_t high) const;
    [[nodiscard]] std::span<kernels::SeedProbe> look_up(const Strands& strands, OrientedId target,
                                                        std::uint32_t first,
                                                        std::span<kernels::SeedProbe> probes) const;
    std::uint64_t add_hits(Runtime& runtime, const Strands& strands, OrientedId target,
                           std::uint32_t first, std::span<const kernels::SeedProbe> probes,
                           std::size_t room, DiagonalRuns& runs) const;

    std::uint32_t width_;
    std::uint32_t reach_;  // a hit starts within this many letters of the target's end
    // [e]: the fewest target letters that a diagonal must have in an overlap with e errors, plus e.
    std::vector<std::int64_t> least_letters_;
    unsigned shift_ = 0;  // from a hash to its bucket
    Buckets<Seed> seeds_;
    Buffer<std::uint32_t> contexts_;  // for each seed
};

}  // namespace slidesort::detail
