// Finds the first row of a list of sequences, below any title and header.
#include <algorithm>
#include <array>

#include "engine/read/detect/layout.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// A line, read in one of the two orders.
struct ListRow {
    ListRow(const Line& line, char delimiter, bool counts_first) {
        Cells cells;
        const bool complete = split_list_row(line.text, delimiter, cells) == RowStatus::complete;
        width = cells.size();
        cells.resize(2);
        sequence = complete ? cells[counts_first ? 1 : 0] : line.text;
        count = cells[counts_first ? 0 : 1];
        valid =
            complete && width > 0 && width <= 2 &&
            (!consists_of(line.text, "-*_~") || is_missing(line.text)) &&
            (counts_first ? parse_count(count) && (sequence.empty() || is_sequence_cell(sequence))
                          : is_sequence_cell(sequence) &&
                                (count.empty() || is_digit(count[0]) || is_missing(count)));
    }

    std::string_view sequence;
    std::string_view count;
    std::size_t width;
    bool valid;
};

Cells sequences_in(std::span<const ListRow> rows) {
    Cells sequences;
    for (const ListRow& row : rows) {
        if (row.valid && !row.sequence.empty()) sequences.push_back(row.sequence);
    }
    return sequences;
}

// The number of rows of title and header. A row that looks like a damaged one ends them, so that it
// is reported.
std::size_t rows_before_records(Lines lines, std::span<const ListRow> rows, bool counts_first) {
    bool after_heading = false;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        const std::string_view text = lines[i].text;
        const std::string_view word = rows[i].sequence;
        const bool bases = word.size() > 3 && count_bases(word) * 4 >= word.size() * 3;
        const bool prose = has_lower_case(text) && !is_digit(text.front()) && !bases &&
                           !(after_heading && is_digit(text.back()));
        if (rows[i].valid
                ? counts_first || !is_heading_above(word, sequences_in(rows.subspan(i + 1)))
                : !(prose || is_heading(word) || consists_of(text, "-=*_~ ")))
            return i;
        after_heading = after_heading || is_heading(word);
    }
    return rows.size();
}

// Above numbers that come first, a header must call them counts: "id,sequence" starts a table.
bool calls_them_counts(const Line& line, const ListRow& header) {
    const bool two_cells =
        header.width == 2 && line.text.find_first_of(kDelimiters) != std::string_view::npos;
    const std::string name = to_lower(header.count);
    bool counts = name == "n" || (!is_heading(header.sequence) && !two_cells);
    for (const char* const stem :
         {"count", "freq", "reads", "abundance", "size", "copies", "occurrence"})
        counts = counts || name.find(stem) != std::string::npos;
    return counts;
}

// Three rising numbers are more likely those of the rows than counts.
bool has_row_numbers(std::span<const ListRow> rows) {
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (parse_count(rows[i].count) != i + (rows[0].count == "0" ? 0 : 1)) return false;
    }
    return rows.size() >= 3;
}

}  // namespace

RowStatus split_list_row(std::string_view row, char delimiter, Cells& cells) {
    const RowStatus status = split_cells(row, delimiter, cells);
    drop_trailing_empty_cells(cells);
    if (cells.size() < 2 || (cells.size() == 2 && is_digit(cells[1][0]))) return status;
    const auto is_text = [](std::string_view cell) { return !cell.empty() && !is_digit(cell[0]); };
    const auto first = std::ranges::find_if(cells, is_text);
    const auto end = std::find_if_not(first, cells.end(), is_text);
    if (end - first < 2) return status;
    const std::string_view phrase(first->begin(), end[-1].end());
    if (is_left_out(phrase)) {
        *first = phrase;
        cells.erase(first + 1, end);
    }
    return status;
}

std::optional<Layout> list_layout(Lines lines, const ReadOptions& options) {
    Layout layout{.delimiter = options.delimiter.value_or(kAnyDelimiter)};
    std::array<std::vector<ListRow>, 2> orders;
    for (const Line& line : lines) {
        for (const int order : {0, 1})
            orders[order].emplace_back(line, layout.delimiter, order == 1);
    }
    layout.counts_first = sequences_in(orders[1]).size() > sequences_in(orders[0]).size();
    const std::span<const ListRow> all = orders[layout.counts_first ? 1 : 0];
    const std::size_t first = options.header_line
                                  ? std::min<std::size_t>(*options.header_line, 1)
                                  : rows_before_records(lines, all, layout.counts_first);
    const auto rows = all.subspan(first);
    // Under a list's header it is a list even if no row is valid, and ListParser gives the error.
    const bool headed =
        first > 0 && is_heading(orders[0][first - 1].sequence) && all[first - 1].width <= 2;
    if (((rows.empty() || !rows[0].valid) && !headed) ||
        (layout.counts_first && first > 0 && !calls_them_counts(lines[first - 1], all[first - 1])))
        return std::nullopt;
    if (first > 0) layout.skip_through(lines[first - 1], options.header_line ? "" : "a header");
    if (rows.empty()) return layout;
    layout.first_row = lines[first].number;
    layout.among = kind_of_column(sequences_in(rows), options.alphabet != Alphabet::protein);
    if (layout.counts_first && options.abundance == Abundance::automatic && has_row_numbers(rows)) {
        layout.guesses.push_back(
            {layout.first_row,
             "the numbers before the sequences were taken for counts; if they number the rows, use "
             "--abundance none"});
    }
    return layout;
}

}  // namespace slidesort::detail
