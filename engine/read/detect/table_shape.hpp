// The shape of a table: its separator and the widths of its rows. No cell is asked what it means.
#pragma once

#include <algorithm>
#include <map>
#include <tuple>
#include <vector>

#include "engine/read/text/cells.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/read/text/text_file.hpp"
#include "engine/runtime/text.hpp"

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
    [[nodiscard]] std::size_t filled() const {
        std::size_t count = cells.size();
        while (count > 0 && cells[count - 1].empty()) --count;
        return count;
    }
    // Such as "[Data],,," in an Illumina sample sheet.
    [[nodiscard]] bool is_section_title() const { return detail::is_section_title(first->text); }
    // A spreadsheet's #N/A is a cell.
    [[nodiscard]] bool is_comment() const {
        return first->text.starts_with('#') && !first->text.starts_with("#N/A");
    }
};
using Rows = std::span<const Row>;

inline std::vector<Row> split_rows(Lines lines, char delimiter) {
    std::vector<Row> rows;
    for (std::size_t i = 0; i < lines.size(); ++i) {
        Row& row = rows.emplace_back(Row{&lines[i], &lines[i]});
        RowStatus status = RowStatus::open_quote;
        std::size_t end = i;
        for (; status == RowStatus::open_quote && end < std::min(lines.size(), i + kHeadLines);
             ++end)
            status =
                split_cells({lines[i].raw.begin(), lines[end].raw.end()}, delimiter, row.cells);
        if (status == RowStatus::complete)
            row.last = &lines[i = end - 1];
        else
            row.cells.clear();
    }
    return rows;
}

inline Cells column_of(Rows rows, std::size_t column) {
    Cells cells;
    for (const Row& row : rows) cells.push_back(row[column]);
    return cells;
}

// The commonest value of Row::width or Row::filled, the greatest on a tie. Titles may outnumber the
// rows, so 1 counts only if no row has more. 0 without rows.
inline std::size_t usual(Rows rows, std::size_t (Row::*measure)() const) {
    std::map<std::size_t, std::size_t> counts;
    std::pair<std::size_t, std::size_t> best;
    for (const Row& row : rows) {
        const std::size_t width = (row.*measure)();
        best = std::max(best, {width > 1 ? ++counts[width] : 0, width});
    }
    return best.second;
}

// As where a separator has split what another has in quotes.
inline bool has_lone_quote(std::string_view cell) { return std::ranges::count(cell, '"') % 2 != 0; }

// How a separator splits the rows. A title may come before the first that it splits.
struct Fit {
    Fit(Lines lines, char separator) : delimiter(separator) {
        std::vector<Row> wide;
        for (const Row& row : split_rows(lines, delimiter)) {
            if (row.is_comment() || row.cells.empty() || row.is_section_title() ||
                std::ranges::any_of(row.cells, has_lone_quote))
                continue;
            ++rows;
            // Blanks at the end of a line separate nothing.
            if ((delimiter == '\t' ? row.filled() : row.width()) > 1)
                wide.push_back(row);
            else if (!wide.empty())
                ++whole;
        }
        split = std::ssize(wide);
        width = usual(wide, &Row::width);
        alike = std::ranges::count(wide, width, &Row::width);
    }

    [[nodiscard]] bool perfect() const { return whole == 0 && alike == split; }
    // Whether the separator is missing from the first row, and so rare that it is text in cells.
    [[nodiscard]] bool stray() const {
        return rows > std::max<std::ptrdiff_t>(split + whole, 2) &&
               split <= std::max<std::ptrdiff_t>(whole, 1);
    }
    [[nodiscard]] auto rank() const { return std::tuple(split > 0, split - whole, alike, width); }

    char delimiter;
    std::ptrdiff_t rows = 0;
    std::ptrdiff_t split = 0;
    std::ptrdiff_t whole = 0;  // after the first that is split
    std::ptrdiff_t alike = 0;  // split into the usual width
    std::size_t width = 0;
};

// Tabs lose only if they are in few rows, or to a comma or semicolon that makes a perfect table.
inline bool tabs_beat(const Fit& tab, const Fit& mark) {
    return tab.split >= mark.split ||
           (tab.split - tab.whole > 1 && (!mark.perfect() || mark.width < tab.width));
}

// Blanks must split the rows evenly, and more of them than any mark does.
inline bool blanks_beat(const Fit& blank, const Fit& mark) {
    if (blank.split <= 2 * blank.whole ||
        (2 * blank.alike < blank.rows && (blank.whole > 0 || blank.alike < 2)))
        return false;
    if (mark.split <= mark.whole) return true;
    const bool neater = blank.alike == blank.rows && (mark.stray() || !mark.perfect());
    return blank.alike > mark.split && blank.width + (neater ? 1 : 0) > mark.width;
}

// False if each comma is as in "0,5" or "a, b".
inline bool has_separating_comma(const Line& line) {
    const std::string_view text = line.text;
    for (std::size_t at = text.find(','); at != std::string_view::npos;
         at = text.find(',', at + 1)) {
        if (at == 0 || at + 1 == text.size() ||
            !(text[at + 1] == ' ' || (is_digit(text[at - 1]) && is_digit(text[at + 1]))))
            return true;
    }
    return false;
}

// A tab, comma, semicolon or kBlankDelimiter. Throws LineError if two fit equally well.
// Cells and titles seldom hold a tab, often a mark, and very often a space. So the later of these
// needs the better shape.
inline char separator_of(Lines lines) {
    // Excel's own declaration.
    if (!lines.empty() && lines[0].raw.size() == 5 && lines[0].raw.starts_with("sep="))
        return lines[0].raw.back();
    const Fit tab(lines, '\t');
    const Fit comma(lines, ',');
    const Fit semicolon(lines, ';');
    const bool commas = std::ranges::any_of(lines, has_separating_comma);
    const bool decimal_commas = !commas && semicolon.split > semicolon.whole && semicolon.alike > 1;
    const Fit& mark = comma.rank() > semicolon.rank() && !decimal_commas ? comma : semicolon;
    if (tab.split > 0 && tabs_beat(tab, mark)) return '\t';
    if (tab.split == 0 && blanks_beat(Fit(lines, kBlankDelimiter), mark)) return kBlankDelimiter;
    if (mark.split == 0 || mark.stray()) return '\t';  // there is one column
    if (commas && comma.rank() == semicolon.rank()) {
        throw LineError(lines[0].number,
                        "commas and semicolons split the rows equally well; say which separate the "
                        "cells with --delimiter");
    }
    return mark.delimiter;
}

}  // namespace slidesort::detail
