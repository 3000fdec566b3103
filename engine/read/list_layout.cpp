#include "engine/read/list_layout.hpp"

#include <algorithm>
#include <array>

#include "engine/read/cell_kinds.hpp"
#include "engine/read/list_parser.hpp"
#include "engine/read/sample_table.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// So many rising numbers are more likely those of the rows than counts.
constexpr std::size_t kLeastRowNumbers = 3;

// A line, read in one of the two orders.
struct ListRow {
    ListRow(const SampleLine& line, bool counts_first) {
        Cells cells;
        const bool complete = split_list_row(line.text, cells) == RowStatus::complete;
        valid = complete && !cells.empty() && cells.size() <= 2;
        cells.resize(2);
        sequence = complete ? cells[counts_first ? 1 : 0] : line.text;
        count = cells[counts_first ? 0 : 1];
        valid =
            valid && (!consists_of(line.text, "-*_~") || is_missing(line.text)) &&
            (counts_first ? parse_count(count) && (sequence.empty() || is_sequence_cell(sequence))
                          : is_sequence_cell(sequence) &&
                                (count.empty() || is_digit(count[0]) || is_missing(count)));
    }

    std::string_view sequence;
    std::string_view count;
    bool valid;
};

Cells sequences_in(SampleLines lines, bool counts_first) {
    Cells sequences;
    for (const SampleLine& line : lines) {
        const ListRow row(line, counts_first);
        if (row.valid && !row.sequence.empty()) sequences.push_back(row.sequence);
    }
    return sequences;
}

// For a line that is not a valid row. False if it looks like a damaged row, which must be reported.
bool is_title_or_header(const SampleLine& line, std::string_view word, bool after_heading) {
    if (consists_of(line.text, "-=*_~ ") || is_heading(word)) return true;
    // At least three quarters bases.
    if (word.size() > 3 && count_bases(word) * 4 >= word.size() * 3) return false;
    if (after_heading && is_digit(line.text.back())) return false;
    return has_lower_case(line.text) && !is_digit(line.text.front());
}

// Above numbers that come first, a header must call them counts: "id,sequence" starts a table.
bool allows_counts_first(const SampleLine& header) {
    const ListRow row(header, true);
    if (!is_heading(row.sequence) && table_width(header) != 2) return true;
    constexpr auto kStems = std::to_array<std::string_view>(
        {"count", "freq", "reads", "abundance", "size", "copies", "occurrence"});
    const std::string name = to_lower(row.count);
    return name == "n" || std::ranges::any_of(kStems, [&](std::string_view stem) {
               return name.find(stem) != std::string::npos;
           });
}

bool has_row_numbers(SampleLines rows) {
    const std::uint64_t first = ListRow(rows[0], true).count == "0" ? 0 : 1;
    for (std::size_t i = 0; i < rows.size(); ++i) {
        if (parse_count(ListRow(rows[i], true).count) != first + i) return false;
    }
    return rows.size() >= kLeastRowNumbers;
}

std::optional<Layout> starting_at(SampleLines lines, std::size_t first, bool counts_first,
                                  const ReadOptions& options) {
    if (counts_first && first > 0 && !allows_counts_first(lines[first - 1])) return std::nullopt;
    Layout layout = starting_after(lines.first(first), Format::list, "a header");
    layout.counts_first = counts_first;
    layout.dna = options.alphabet != Alphabet::protein &&
                 is_dna_column(sequences_in(lines.subspan(first), counts_first));
    if (counts_first && options.abundance == Abundance::automatic &&
        has_row_numbers(lines.subspan(first))) {
        layout.guesses.push_back(
            {lines[first].number,
             "the numbers before the sequences were taken for counts; if they number the rows, use "
             "--abundance none"});
    }
    return layout;
}

}  // namespace

std::optional<Layout> list_layout(SampleLines lines, const ReadOptions& options) {
    const bool counts_first = sequences_in(lines, true).size() > sequences_in(lines, false).size();
    std::size_t first = 0;
    for (bool after_heading = false; first < lines.size(); ++first) {
        const ListRow row(lines[first], counts_first);
        if (row.valid &&
            (counts_first ||
             !is_heading_above(row.sequence, sequences_in(lines.subspan(first + 1), false))))
            return starting_at(lines, first, counts_first, options);
        if (!row.valid && !is_title_or_header(lines[first], row.sequence, after_heading)) break;
        after_heading = after_heading || is_heading(row.sequence);
    }
    // No row is valid. Under a list's header it is a list all the same, and ListParser gives the
    // error.
    const bool headed =
        first > 0 && is_heading(ListRow(lines[first - 1], false).sequence) &&
        std::ranges::all_of(lines, [](const SampleLine& line) { return table_width(line) <= 2; });
    return headed ? std::optional(starting_after(lines.first(first), Format::list, "a header"))
                  : std::nullopt;
}

}  // namespace slidesort::detail
