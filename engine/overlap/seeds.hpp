// The suffix filter: an index of each read's seed words, and the scan of another read against it.
//
// All of it works on reversed reads, where an overlap is a prefix of the left strand that matches a
// suffix of the right one.
#pragma once

#include <cstdint>
#include <memory>
#include <vector>

#include "engine/group/hash_index.hpp"
#include "engine/overlap/error_budget.hpp"
#include "engine/seed/diagonal_runs.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// The words of one width for one tier.
class SeedTable {
public:
    struct Seed {
        std::uint32_t context;  // the letters after the word, their number, and bits of its hash
        std::uint32_t strand;
        std::uint32_t begin : 24;
        std::uint32_t number : 8;  // the errors before it; the last value stands for any more
    };

    // `anywhere`: a read may end inside the other, so the words are sought all along it.
    SeedTable(const ErrorBudget& budget, const Tier& tier, std::uint32_t width, bool anywhere);

    // produce(add) calls add(strand, its words' begins), for `count` words in all.
    using Add = std::function<void(std::uint32_t, std::span<const std::uint32_t>)>;
    void fill(Runtime& runtime, const Strands& strands, std::size_t count,
              const std::function<void(const Add&)>& produce);

    // Adds the hits on a strand, which `runs` has started, and returns their number.
    std::uint64_t scan(const Strands& strands, std::uint32_t right, DiagonalRuns& runs) const;

private:
    [[nodiscard]] std::uint32_t hash(std::uint64_t low, std::uint64_t high) const;
    std::uint64_t follow(const Strands& strands, std::uint32_t right, std::uint32_t begin,
                         std::span<const Seed> seeds, DiagonalRuns& runs) const;

    std::uint32_t width_;
    std::uint32_t reach_;  // a word starts within this many letters of the right strand's end
    // [e]: the fewest right letters from a word's diagonal on, if it comes after e errors.
    std::vector<std::int64_t> least_letters_;
    std::unique_ptr<HashIndex<Seed>> seeds_;
};

}  // namespace slidesort::detail
