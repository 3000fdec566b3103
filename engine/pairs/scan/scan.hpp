// The routes that split no root, but meet all pairs as one leaf, mostly 512 rows at a time.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <vector>

#include "engine/pairs/verify/verifier.hpp"

namespace slidesort::detail {

// Searches those roots of list_roots() for which fields or anchors cost less than splitting, and
// returns the others. No decision here can change the result.
std::vector<Root> scan_where_cheaper(SearchJob& job, std::span<const Root> roots);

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

// Searches a long alignment, in the few columns where a sequence differs from the consensus.
void search_variants(SearchJob& job);

// Calls visit(row, missing fields) for those of a tile's first rows that lack few enough of a
// query's fields.
template <class Visit>
void scan_tile(const Runtime& runtime, Worker& worker, const kernels::LetterCount& query,
               std::size_t rows, const Visit& visit) {
    std::array<kernels::TileRow, kernels::kTileRows> found;  // NOLINT(*-member-init): an output
    worker.candidates += static_cast<double>(rows);
    const std::size_t passed =
        runtime.kernels().count_letters(query, static_cast<std::uint32_t>(rows), found.data());
    for (const kernels::TileRow row : std::span(found).first(passed)) visit(row.row, row.missing);
}

}  // namespace slidesort::detail
