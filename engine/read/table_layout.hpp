// Finds the header row of a table, its delimiter and the columns that the options ask for.
#pragma once

#include <optional>

#include "engine/read/layout.hpp"
#include "engine/read/sample_lines.hpp"

namespace slidesort::detail {

// Empty if the lines have no column of the name or number options.column. Throws LineError if a
// name is ambiguous, or another column is missing.
std::optional<Layout> table_layout(SampleLines lines, const ReadOptions& options);

// Throws LineError, which says that options.column is missing or needed, and what to choose from.
[[noreturn]] void refuse_table(SampleLines lines, const ReadOptions& options);

}  // namespace slidesort::detail
