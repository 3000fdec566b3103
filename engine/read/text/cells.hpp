// Splits a row of a table or list into cells, with quotes as in RFC 4180.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace slidesort::detail {

// In a list, cells end at a tab, comma, semicolon or run of blanks.
inline constexpr char kAnyDelimiter = '\0';

// The usual delimiters of tables, and one that stands for any run of blanks.
inline constexpr std::string_view kDelimiters = "\t,;";
inline constexpr char kBlankDelimiter = ' ';

using Cells = std::vector<std::string_view>;

enum class RowStatus : std::uint8_t { complete, open_quote, text_after_quote };

// Cells are trimmed and lose their outer quotes; doubled quotes inside stay doubled.
RowStatus split_cells(std::string_view row, char delimiter, Cells& cells);
// The same, a byte at a time.
RowStatus split_cells_in_turn(std::string_view row, char delimiter, Cells& cells);

// The number of cells in a table's row. It splits the row into `room` only where it must.
std::size_t count_cells(std::string_view row, char delimiter, Cells& room);

// A cell with one quote for each doubled one.
std::string unquoted(std::string_view cell);
// Each cell unquoted, and in UTF-8.
std::vector<std::string> texts_of(const Cells& cells);
// The text as a cell, in quotes if it needs them.
std::string as_cell(std::string_view text, char delimiter);

// For the files that we write, where a quote belongs to a name. The line and its cells are trimmed.
void split_at_tabs(std::string_view line, Cells& cells);

// False for a line of only delimiters, blanks and quotes, as spreadsheets write an empty row.
constexpr bool has_cell(std::string_view line) {
    return line.find_first_not_of(",; \t\"") != std::string_view::npos;
}

// A line such as "[Data],,," in an Illumina sample sheet.
constexpr bool is_section_title(std::string_view line) {
    const std::size_t end = line.find(']');
    return line.starts_with('[') && end != std::string_view::npos &&
           !has_cell(line.substr(end + 1));
}

void drop_trailing_empty_cells(Cells& cells);

// Turns the lines of a table into rows. A row goes on over several lines while a quote is open.
class RowReader {
public:
    explicit RowReader(char delimiter) : delimiter_(delimiter) {}

    // True if this line ends a row, which is then in `cells` until the next call. Throws LineError.
    bool read(std::string_view line, std::uint64_t number);
    [[nodiscard]] bool between_rows() const { return open_line_ == 0; }
    // Throws LineError if a quote is still open.
    void finish() const;

    Cells cells;

private:
    char delimiter_;
    std::string joined_;           // the last row of several lines
    std::uint64_t open_line_ = 0;  // where that row began, while it is unfinished
};

}  // namespace slidesort::detail
