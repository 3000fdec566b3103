#include "engine/read/list_layout.hpp"

#include <algorithm>

#include "engine/read/cell_kinds.hpp"
#include "engine/read/cells.hpp"
#include "engine/read/table_layout.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// A line with a bad quote gives three cells, which no row of a list has.
Cells list_cells(const SampleLine& line) {
    Cells cells;
    if (split_cells(line.text, kAnyDelimiter, cells) != RowStatus::complete)
        return {line.text, "", line.text};
    drop_trailing_empty_cells(cells);
    return cells;
}

std::string_view first_cell(const SampleLine& line) {
    const Cells cells = list_cells(line);
    return cells.empty() ? std::string_view() : cells.front();
}

bool is_list_row(const SampleLine& line) {
    const Cells cells = list_cells(line);
    if (cells.empty() || cells.size() > 2 || !is_sequence(cells[0])) return false;
    return cells.size() == 1 || is_digit(cells[1][0]);
}

// A header such as "sequence" is also a valid peptide. It is recognised as a known heading, or by
// differing from all later rows in letter case or alphabet.
bool is_list_header(const SampleLine& line, SampleLines rest) {
    const std::string_view word = first_cell(line);
    if (is_heading(word)) return true;
    if (is_nucleotides(word) || rest.empty()) return false;
    const auto all = [&](auto test) {
        return std::ranges::all_of(rest, [&](const SampleLine& other) {
            return !is_list_row(other) || test(first_cell(other));
        });
    };
    const bool capitalised = !has_lower_case(word.substr(0, 1)) && has_lower_case(word);
    if (capitalised && all([](std::string_view other) { return !has_lower_case(other); }))
        return true;
    // Less than two thirds bases, above rows that are all bases.
    return has_lower_case(word) && count_bases(word) * 3 < word.size() * 2 &&
           all([](std::string_view other) { return consists_of(other, "ACGTUNacgtun-."); });
}

// For a line that is not a valid row. False if it looks like a damaged row, which must be reported.
bool is_title_or_header(const SampleLine& line, bool after_heading) {
    const std::string_view word = first_cell(line);
    if (consists_of(line.text, "-=*_~ ") || is_heading(word)) return true;
    // At least three quarters bases.
    if (word.size() > 3 && count_bases(word) * 4 >= word.size() * 3) return false;
    if (after_heading && is_digit(line.text.back())) return false;
    return has_lower_case(line.text) && !is_digit(line.text.front());
}

}  // namespace

std::optional<Layout> list_layout(SampleLines lines) {
    std::size_t first = 0;
    for (bool after_heading = false; first < lines.size(); ++first) {
        const SampleLine& line = lines[first];
        const bool row = is_list_row(line) && !consists_of(line.text, "-*_~");
        if (row && !is_list_header(line, lines.subspan(first + 1)))
            return starting_after(lines.first(first), Format::list, "a header");
        if (!row && !is_title_or_header(line, after_heading)) break;
        after_heading = after_heading || is_heading(first_cell(line));
    }
    // No row is valid. Under a list's header it is a list all the same, and ListParser gives the
    // error.
    const bool headed =
        first > 0 && is_heading(first_cell(lines[first - 1])) &&
        std::ranges::all_of(lines, [](const SampleLine& line) { return table_width(line) <= 2; });
    return headed ? std::optional(starting_after(lines.first(first), Format::list, "a header"))
                  : std::nullopt;
}

}  // namespace slidesort::detail
