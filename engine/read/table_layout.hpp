// Finds the header row of a table, its delimiter and the columns that the options name.
#pragma once

#include <optional>

#include "engine/read/layout.hpp"
#include "engine/read/sample_lines.hpp"

namespace slidesort::detail {

// Empty if no line has a cell named options.column. Throws LineError if that name is ambiguous, or
// the count column is missing.
std::optional<Layout> table_layout(SampleLines lines, const ReadOptions& options);

// The number of cells up to the last that is not empty, with the delimiter that gives the most.
std::size_t table_width(const SampleLine& line);

// Throws LineError, with a list of the columns, unless the likeliest header has one named `name`.
void require_column(SampleLines lines, const std::string& name);

// Throws LineError, with a list of the columns, if the likeliest header has several.
void refuse_table(SampleLines lines, const ReadOptions& options);

}  // namespace slidesort::detail
