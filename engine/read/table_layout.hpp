// Finds the header row of a table, its delimiter and the columns that the options ask for.
#pragma once

#include <functional>
#include <optional>

#include "engine/read/cells.hpp"
#include "engine/read/layout.hpp"
#include "engine/read/sample_lines.hpp"

namespace slidesort::detail {

// Empty if the lines have no column of the name or number options.column. Throws LineError if a
// name is ambiguous, or another column is missing.
std::optional<Layout> table_layout(SampleLines lines, const ReadOptions& options);

// Throws LineError, which says that options.column is missing or needed, and what to choose from.
[[noreturn]] void refuse_table(SampleLines lines, const ReadOptions& options);

// The column of that name; nothing for an empty name, or for a missing column that is optional.
using ColumnFinder =
    std::function<std::optional<std::size_t>(const std::string& name, bool optional)>;
// Fills in the columns that the options name.
void choose_columns(Layout& layout, const ReadOptions& options, const ColumnFinder& find,
                    const std::function<Cells(std::size_t column)>& first_cells);

}  // namespace slidesort::detail
