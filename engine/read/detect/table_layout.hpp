// Finds a table's header row, and the columns that the options ask for.
#pragma once

#include <functional>
#include <optional>

#include "engine/read/detect/layout.hpp"

namespace slidesort::detail {

// Empty if the lines have no column of the name or number options.column. Throws LineError if a
// name is ambiguous, or another column is missing.
std::optional<Layout> table_layout(Lines lines, const ReadOptions& options);

// Throws LineError, which says that options.column is missing or needed, and what to choose from.
// Without that option, it returns if the lines are no table.
void refuse_table(Lines lines, const ReadOptions& options);

// Fills in the columns that the options name, among the layout's. Throws LineError for `line`.
void choose_columns(Layout& layout, const ReadOptions& options, std::uint64_t line,
                    const std::function<Cells(std::size_t column)>& first_cells);

}  // namespace slidesort::detail
