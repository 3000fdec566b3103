// The first lines of a file, split into cells for the guesses about a table.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "engine/read/cells.hpp"
#include "engine/read/sample_lines.hpp"

namespace slidesort::detail {

struct SampleRow {
    const SampleLine* line = nullptr;
    char delimiter = '\t';
    Cells cells{};

    // Empty past the row's end.
    std::string_view operator[](std::size_t column) const {
        return column < cells.size() ? cells[column] : std::string_view();
    }
};
using SampleRows = std::span<const SampleRow>;

// Leaves out comments, and rows that have a line break inside quotes.
std::vector<SampleRow> split_rows(SampleLines lines, char delimiter);
Cells column_of(SampleRows rows, std::size_t column);

// The number of cells up to the last that is not empty, with the delimiter that gives the most.
std::size_t table_width(const SampleLine& line);
// The likeliest header of a table: the first of its widest rows.
SampleRow widest_row(SampleLines lines);

// The cells that equal `name`. If there are none, the cells that equal it but for letter case.
std::vector<std::size_t> columns_named(const Cells& cells, const std::string& name);
// The header that has a column of this name.
std::optional<SampleRow> header_with(SampleLines lines, const std::string& name);

// Whether the first row is a header, if `column` holds sequences.
bool starts_with_header(SampleRows rows, std::size_t column);

// For a message.
std::string column_list(const Cells& cells);

}  // namespace slidesort::detail
