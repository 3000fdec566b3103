// The routes that split no root, but meet all pairs as one leaf, mostly 512 rows at a time.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/node.hpp"
#include "engine/pairs/verify/verifier.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/tile_lanes.hpp"

namespace slidesort::detail {

// Searches those roots of list_roots() for which fields or anchors cost less than splitting, and
// returns the others. No decision here can change the result.
std::vector<Root> scan_where_cheaper(SearchJob& job, std::span<const Root> roots);

// Nanoseconds to pass a pair on to the verifier.
inline constexpr double kListedPairCost = 8;

// One count of fields. Each stage costs more than the one before, and strikes off more pairs.
struct FieldStage {
    std::uint32_t reach;
    bool sliding;
};

// How a table is cut, so that it serves these roots.
class FieldShape {
public:
    FieldShape(const Runtime& runtime, std::span<const Root> roots);

    [[nodiscard]] const kernels::FieldTable& table() const { return table_; }
    [[nodiscard]] std::uint32_t errors() const { return errors_; }
    // The middle of the rows, which is enough for unrelated ones; all of them; and all, sliding.
    [[nodiscard]] std::array<FieldStage, 3> stages() const {
        return {{{first_reach_, false}, {table_.reach, false}, {table_.reach, true}}};
    }

    // In nanoseconds: for a left row that keeps a partner, for one that is unrelated to the tile,
    // and to make the table for this many letters of reach.
    [[nodiscard]] double count_cost(FieldStage stage) const;
    [[nodiscard]] double unrelated_cost() const;
    [[nodiscard]] double mark_cost(std::uint32_t reach, double rows) const;

private:
    kernels::FieldTable table_{};
    std::uint32_t errors_ = 0;
    std::uint32_t first_reach_ = 0;
    std::uint32_t first_fields_ = 0;
    double field_cost_;
};

// The table of a tile's k-mers, against which the fields of left rows are counted. The lists fill
// the tile's lanes in their order. It lives in the arena, and a segment is made when a stage first
// needs it.
class FieldTable {
public:
    FieldTable(Runtime& runtime, const FieldShape& shape, std::span<const RowList> by_length);

    [[nodiscard]] std::uint32_t reach() const { return reach_; }
    void extend(std::uint32_t reach);

    // As the kernel, for a stage within the table's reach.
    [[nodiscard]] kernels::FieldsLeft count(FieldStage stage, kernels::Rows rows,
                                            std::span<std::uint32_t> chosen,
                                            kernels::TileBits* partners) const;

private:
    Runtime& runtime_;
    kernels::FieldTable table_;
    std::uint32_t errors_;
    std::span<const RowList> by_length_;
    std::uint32_t reach_ = 0;
};

// Every pair of these roots goes through a table of fields. The roots are whole columns on one
// strand, in the order of list_roots(). A shard takes its own left rows.
void search_by_fields(SearchJob& job, std::span<const Root> roots);

// The same for long rows that seldom share anything. Fields start at anchors, places that the
// letters themselves mark, so few of them need an entry or a look-up, whatever the lengths. It does
// nothing and returns false if a trial shows that it would take more than `budget` nanoseconds.
bool search_by_anchors(SearchJob& job, std::span<const Root> roots, double budget);
// Its nanoseconds if the rows were unrelated. Nothing if they are too short.
std::optional<double> anchor_cost(std::span<const Root> roots);

// Finds every link that has one of these sequences of the first or the second set, which have too
// many wildcards to spell out, in tables of the others' letters. The ids ascend.
void search_letters(SearchJob& job, std::span<const std::uint32_t> firsts,
                    std::span<const std::uint32_t> seconds);

// A letter in a column, which is neither the consensus nor a blank.
struct Variant {
    // The numbers of its column's variants.
    std::uint32_t column_begin;
    std::uint32_t column_end;
    char code;
    char consensus;
};

// The sequences of a long alignment as their differences from a consensus. Variants are numbered by
// column, and then by code.
class Variants {
public:
    // Both sets are patched, have the same length and are not empty.
    Variants(Runtime& runtime, LinkSets sets);

    [[nodiscard]] std::uint32_t size() const { return before_[before_.size() - 1]; }
    const Variant& operator[](std::uint32_t number) const { return all_[number]; }

    // Those of a sequence, in ascending order.
    [[nodiscard]] std::span<const std::uint32_t> of(const Distinct& set, std::uint32_t id) const {
        const Buffer<std::uint32_t>& own = lists_[&set == &first_ ? 0 : 1][id];
        return {own.begin(), own.end()};
    }
    // The number of variants in the columns before this one.
    [[nodiscard]] std::uint32_t before(std::uint32_t column) const { return before_[column]; }

private:
    const Distinct& first_;
    std::array<std::vector<Buffer<std::uint32_t>>, 2> lists_;  // by id
    Buffer<std::uint32_t> before_;
    Buffer<Variant> all_;
};

// Searches a long alignment, in the few columns where a sequence differs from the consensus.
void search_variants(SearchJob& job);

// Those of a tile's first rows that lack few enough of a query's fields, written to `found`.
using TileHits = std::array<kernels::TileRow, kernels::kTileRows>;
inline std::span<const kernels::TileRow> scan_tile(const Runtime& runtime, Worker& worker,
                                                   const kernels::LetterCount& query,
                                                   std::size_t rows, TileHits& found) {
    worker.candidates += static_cast<double>(rows);
    return {found.data(),
            runtime.kernels().count_letters(query, static_cast<std::uint32_t>(rows), found.data())};
}

}  // namespace slidesort::detail
