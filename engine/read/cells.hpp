// Splits a row of a table or list into cells, with quotes as in RFC 4180.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace slidesort::detail {

// In a list, cells end at a tab, comma, semicolon or run of blanks.
inline constexpr char kAnyDelimiter = '\0';

// The delimiters of tables, and one that stands for any run of blanks.
inline constexpr std::string_view kDelimiters = "\t,;";
inline constexpr char kBlankDelimiter = ' ';

using Cells = std::vector<std::string_view>;

enum class RowStatus : std::uint8_t { complete, open_quote, text_after_quote };

// Cells are trimmed and lose their outer quotes; doubled quotes inside stay doubled.
RowStatus split_cells(std::string_view row, char delimiter, Cells& cells);
// The same, a byte at a time.
RowStatus split_cells_in_turn(std::string_view row, char delimiter, Cells& cells);

// A cell with one quote for each doubled one.
std::string unquoted(std::string_view cell);

// For the files that we write, where a quote is part of a name. Cells are trimmed.
void split_at_tabs(std::string_view line, Cells& cells);

// False for a line of only delimiters, blanks and quotes, as spreadsheets write an empty row.
constexpr bool has_cell(std::string_view line) {
    return line.find_first_not_of(",; \t\"") != std::string_view::npos;
}

void drop_trailing_empty_cells(Cells& cells);

}  // namespace slidesort::detail
