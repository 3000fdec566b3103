// Finds the later sequences that match a representative.
#pragma once

#include <cstdint>
#include <functional>
#include <vector>

#include "engine/group/hash_index.hpp"
#include "engine/nr/filter.hpp"
#include "engine/seed/diagonal_runs.hpp"

namespace slidesort::detail {

// The seeds of some sequences, in a table for each width.
class SeedIndex {
public:
    struct Entry {
        std::uint32_t hash;
        std::uint32_t rank;
        std::uint32_t begin;
    };
    struct Table {
        std::uint32_t width;
        HashIndex<Entry, &Entry::hash> entries;
    };

    SeedIndex(Runtime& runtime, const Ranked& ranked, const Filter& filter,
              std::span<const std::uint32_t> ranks);

    std::vector<Table> tables;
};

struct NrMatch {
    std::uint32_t member;
    std::uint32_t side;  // of the representative
    std::uint32_t unmatched;
    // Found from the member, by the seeds of an earlier sequence of the same length.
    bool backward = false;
};

// One per thread.
class Matcher {
public:
    // `standing` is not zero for each rank that is, or may become, a representative.
    Matcher(Runtime& runtime, const Ranked& ranked, const Filter& filter,
            std::span<const std::uint8_t> standing)
        : runtime_(runtime),
          ranked_(ranked),
          filter_(filter),
          standing_(standing),
          band_(filter.fixed_band()) {}

    // Gathers the hits of a representative on later sequences, and on standing ones of its own
    // length. Returns their number.
    std::uint64_t scan(const SeedIndex& index, std::uint32_t rank);
    [[nodiscard]] bool has_a_batch() const;
    // Aligns what has been gathered.
    void flush(const std::function<void(const NrMatch&)>& take);
    void drop() { runs_.clear(); }

    std::uint64_t hits = 0;
    std::uint64_t aligned = 0;

private:
    void scan_side(const SeedIndex::Table& table, std::uint32_t side);
    void follow(std::uint32_t side, std::uint32_t at, std::uint32_t hash,
                std::span<const SeedIndex::Entry> entries);

    Runtime& runtime_;
    const Ranked& ranked_;
    const Filter& filter_;
    std::span<const std::uint8_t> standing_;
    std::optional<std::uint32_t> band_;
    std::uint32_t first_as_long_ = 0;  // the first rank whose hits count
    DiagonalRuns runs_;
};

}  // namespace slidesort::detail
