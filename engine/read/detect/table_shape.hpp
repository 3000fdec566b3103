// The shape of a table: its separator and the widths of its rows. No cell is asked what it means.
#pragma once

#include <vector>

#include "engine/read/text/cells.hpp"
#include "engine/read/text/text_file.hpp"

namespace slidesort::detail {

struct Row {
    const Line* first;
    const Line* last;  // a later one if a quoted cell has a line break
    Cells cells{};     // none if its quotes are not in order

    // Empty past the row's end.
    std::string_view operator[](std::size_t column) const {
        return column < cells.size() ? cells[column] : std::string_view();
    }
    [[nodiscard]] std::size_t width() const { return cells.size(); }
    // The width up to the last cell that is not empty. Spreadsheets pad a title with separators.
    [[nodiscard]] std::size_t filled() const;
    // Such as "[Data],,," in an Illumina sample sheet.
    [[nodiscard]] bool is_section_title() const { return detail::is_section_title(first->text); }
    // A spreadsheet's #N/A is a cell.
    [[nodiscard]] bool is_comment() const {
        return first->text.starts_with('#') && !first->text.starts_with("#N/A");
    }
};
using Rows = std::span<const Row>;

std::vector<Row> split_rows(Lines lines, char delimiter);
Cells column_of(Rows rows, std::size_t column);

// The commonest value of Row::width or Row::filled, the greatest on a tie. Titles may outnumber the
// rows, so 1 counts only if no row has more. 0 without rows.
std::size_t usual(Rows rows, std::size_t (Row::*measure)() const);

// A tab, comma, semicolon or kBlankDelimiter. Throws LineError if two fit equally well.
char separator_of(Lines lines);

}  // namespace slidesort::detail
