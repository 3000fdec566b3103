// Which short k-mers, or q-grams, each sequence lacks, with a bit for each sequence. One operation
// on vectors then tests a q-gram against many sequences.
//
// A sequence that lacks more than e q-grams of another, no two of which overlap, does not hold it
// within e edits. They are chosen for each pair, and so count nearly every edit. The time does not
// depend on what the two share, so the test suits families: see docs/methods/nr.md.
#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <mutex>
#include <optional>
#include <span>
#include <vector>

#include "engine/containers/hash.hpp"
#include "engine/nr/cost_model.hpp"
#include "engine/nr/ranked.hpp"

namespace slidesort::detail {

// Up to kTileRows strands. Times are in nanoseconds.
class GramTile {
public:
    // Without rows so far, for strands of up to so many letters.
    GramTile(Runtime& runtime, const Ranked& ranked, const CostModel& model, std::uint32_t longest);

    // 0 if the strands are too long. They then pass every test.
    [[nodiscard]] std::uint32_t width() const { return width_; }
    [[nodiscard]] bool filled() const { return !rows_.empty(); }
    [[nodiscard]] double filling_cost(std::size_t strands) const;
    void fill(Arena& arena, std::span<const OrientedId> strands);
    // Clears the bits of the strands that lack too many of the q-grams with these hashes.
    void strike(std::span<const std::uint32_t> hashes, std::uint32_t limit,
                kernels::TileBits& left) const;

private:
    Runtime* runtime_;
    const Ranked* ranked_;
    std::uint32_t longest_;
    std::uint32_t width_;
    std::uint32_t row_bits_;
    Buffer<kernels::TileBits> rows_;  // by the first bits of a q-gram's hash
};

// Targets of one segment, in order.
struct Holders {
    std::span<std::uint32_t> outer;  // those that may hold the query
    std::span<std::uint32_t> inner;  // those of its length that it may hold
};

// A query, and a segment's targets from `first` to before `end`.
struct GramSearch {
    OrientedId query;
    std::uint32_t limit;
    std::span<const std::uint32_t> ranks;  // of all targets, in order of falling length
    std::size_t first;
    std::size_t first_equal;  // the first that is as short as the query
    std::size_t end;
};

// The tiles of a segment's targets. They are filled when they are first needed.
class GramTable {
public:
    GramTable() = default;
    GramTable(Runtime& runtime, const Ranked& ranked, const CostModel& model,
              std::span<const std::uint32_t> ranks);

    // Nanoseconds to test one strand against these targets; or nothing if it has too few q-grams.
    [[nodiscard]] static std::optional<double> cost(const CostModel& model, const SearchSize& size);
    // Notes that the tiles would save a search so many nanoseconds. True once all such searches
    // have lost as much time as it takes to fill them.
    [[nodiscard]] bool pays(double saving) const;
    // In the arena.
    [[nodiscard]] Holders passing(Arena& arena, const GramSearch& search) const;

private:
    struct Turn {
        std::mutex mutex;
        std::atomic<bool> filled = false;
    };

    const GramTile& filled_tile(Arena& arena, std::span<const std::uint32_t> ranks,
                                std::size_t tile) const;

    const Ranked* ranked_ = nullptr;
    mutable std::vector<GramTile> tiles_;
    mutable std::vector<Turn> turns_;  // by tile
    mutable std::int64_t unpaid_ = 0;
};

// The test the other way round, for targets as the inner one. A tile holds the query and its
// neighbours in rank, which the same thread searches next. So a target is tested once for them all.
class QueryTile {
public:
    QueryTile(Runtime& runtime, const Ranked& ranked) : runtime_(runtime), ranked_(ranked) {}

    // Notes that a tile would save this query so many nanoseconds. True if it now has one.
    bool pays(Arena& arena, const CostModel& model, std::uint32_t rank, double saving);
    // For the query of the last call, and a target of its length.
    bool may_hold(Arena& arena, OrientedId query, std::uint32_t target);

private:
    [[nodiscard]] std::uint32_t strands() const { return ranked_.both_strands() ? 2 : 1; }

    Runtime& runtime_;
    const Ranked& ranked_;
    std::unique_ptr<GramTile> tile_;
    std::uint32_t first_ = 0;  // of the tile's ranks
    double unpaid_ = 0;
    SmallMap<std::uint32_t> tested_;         // by rank: its place in passed_, counted from 1
    std::vector<kernels::TileBits> passed_;  // the strands that may hold a target
};

}  // namespace slidesort::detail
