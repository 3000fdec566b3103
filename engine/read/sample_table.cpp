#include "engine/read/sample_table.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "engine/read/cell_kinds.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

constexpr std::size_t kShortHeading = 3;

// Splits at the delimiter that gives the most cells, among those that `accept` takes.
template <class Accept>
std::optional<SampleRow> widest_split(const SampleLine& line, std::string_view delimiters,
                                      Accept accept) {
    std::optional<SampleRow> best;
    for (const char delimiter : delimiters) {
        SampleRow row{&line, delimiter};
        if (split_cells(line.raw, delimiter, row.cells) != RowStatus::complete ||
            !accept(row.cells))
            continue;
        if (!best || row.cells.size() > best->cells.size()) best = row;
    }
    return best;
}

SampleRow as_row(const SampleLine& line) {
    SampleRow row = widest_split(line, kDelimiters, [](const Cells&) {
                        return true;
                    }).value_or(SampleRow{&line});
    drop_trailing_empty_cells(row.cells);
    return row;
}

std::optional<SampleRow> find_header(SampleLines lines, const std::string& name,
                                     std::string_view delimiters) {
    const auto has_name = [&](const Cells& cells) { return !columns_named(cells, name).empty(); };
    // A title may mention the column too, but the header is wider.
    std::optional<SampleRow> header;
    for (const SampleLine& line : lines) {
        if (delimiters != kDelimiters && is_comment(line.text)) continue;
        const auto found = widest_split(line, delimiters, has_name);
        if (!found || (header && found->cells.size() <= header->cells.size())) continue;
        header = found;
        if (found->cells.size() > 1 && !is_comment(line.text)) break;
    }
    return header;
}

bool is_number(std::string_view cell) {
    return consists_of(cell, "0123456789.,-+eE") && std::ranges::any_of(cell, is_digit);
}

}  // namespace

std::vector<SampleRow> split_rows(SampleLines lines, char delimiter) {
    std::vector<SampleRow> rows;
    bool quoted = false;  // at the start of the line
    for (const SampleLine& line : lines) {
        SampleRow row{&line, delimiter};
        if (quoted) {
            quoted = std::ranges::count(line.raw, '"') % 2 == 0;
        } else if (!line.text.starts_with('#')) {
            const RowStatus status = split_cells(line.raw, delimiter, row.cells);
            if (status == RowStatus::complete) rows.push_back(row);
            quoted = status == RowStatus::open_quote;
        }
    }
    return rows;
}

Cells column_of(SampleRows rows, std::size_t column) {
    Cells cells;
    for (const SampleRow& row : rows) cells.push_back(row[column]);
    return cells;
}

std::size_t table_width(const SampleLine& line) { return as_row(line).cells.size(); }

// A comment needs three cells to count, since a sentence often has one comma.
SampleRow widest_row(SampleLines lines) {
    const auto width = [](const SampleLine& line) {
        return is_comment(line.text) && table_width(line) < 3 ? 0 : table_width(line);
    };
    const auto widest = std::ranges::max_element(lines, {}, width);
    // R writes no heading above its row names.
    const bool row_names = widest != lines.begin() && widest[-1].text.starts_with('"') &&
                           width(widest[-1]) + 1 == width(*widest);
    return as_row(row_names ? widest[-1] : *widest);
}

std::vector<std::size_t> columns_named(const Cells& cells, const std::string& name) {
    std::vector<std::size_t> exact;
    std::vector<std::size_t> folded;
    for (std::size_t i = 0; i < cells.size(); ++i) {
        std::string cell = is_utf8(cells[i]) ? std::string(cells[i]) : from_latin1(cells[i]);
        if (i == 0 && cell.starts_with('#') && !name.starts_with('#'))
            cell = std::string(trim(std::string_view(cell).substr(1)));
        if (cell == trim(name)) exact.push_back(i);
        if (to_lower(cell) == to_lower(trim(name))) folded.push_back(i);
    }
    return exact.empty() ? folded : exact;
}

// Blanks are the last resort, since they also divide a title. They need a row about as wide.
std::optional<SampleRow> header_with(SampleLines lines, const std::string& name) {
    if (auto header = find_header(lines, name, kDelimiters)) return header;
    auto header = find_header(lines, name, {&kBlankDelimiter, 1});
    if (!header || table_width(*header->line) > 1) return std::nullopt;
    const auto rows = split_rows({header->line + 1, lines.data() + lines.size()}, kBlankDelimiter);
    const bool fits = !rows.empty() && rows[0].cells.size() - header->cells.size() <= 1;
    return fits ? header : std::nullopt;
}

bool starts_with_header(SampleRows rows, std::size_t column) {
    const SampleRow& first = rows.front();
    const SampleRows below = rows.subspan(1);
    const std::string_view cell = first[column];
    if (is_missing(cell) || (is_nucleotides(cell) && cell.size() > kShortHeading)) return false;
    if (!cell.empty() && (!is_sequence_cell(cell) || is_heading(cell))) return true;
    const Cells sequences = column_of(below, column);
    if (has_lower_case(cell) &&
        (is_heading_above(cell, sequences) || std::ranges::none_of(sequences, has_lower_case)))
        return true;
    // Such as "DNA", "AA" or "x", above sequences that are far longer.
    if (!cell.empty() && !below.empty() && cell.size() <= kShortHeading &&
        std::ranges::all_of(
            sequences, [](std::string_view other) { return other.size() > 2 * kShortHeading; }))
        return true;
    // Text above a column of numbers.
    for (std::size_t i = 0; i < first.cells.size() && !below.empty(); ++i) {
        if (!first[i].empty() && !is_missing(first[i]) &&
            std::ranges::none_of(first[i], is_digit) &&
            std::ranges::all_of(column_of(below, i), is_number))
            return true;
    }
    return false;
}

std::string column_list(const Cells& cells) {
    std::vector<std::string> names;
    for (const std::string_view cell : cells) names.push_back(in_quotes(cell));
    return fmt::format("{}", fmt::join(names, ", "));
}

}  // namespace slidesort::detail
