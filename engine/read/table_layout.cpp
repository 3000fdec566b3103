#include "engine/read/table_layout.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "engine/read/cells.hpp"
#include "engine/read/diagnostics.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

struct SplitRow {
    char delimiter = '\t';
    Cells cells;
};

// Splits at the delimiter that gives the most cells, among those that `accept` takes.
template <class Accept>
std::optional<SplitRow> widest_row(const SampleLine& line, Accept accept) {
    std::optional<SplitRow> best;
    for (const char delimiter : {'\t', ',', ';'}) {
        SplitRow row{delimiter, {}};
        if (split_cells(line.raw, delimiter, row.cells) != RowStatus::complete ||
            !accept(row.cells))
            continue;
        if (!best || row.cells.size() > best->cells.size()) best = row;
    }
    return best;
}

Cells table_cells(const SampleLine& line) {
    Cells cells = widest_row(line, [](const Cells&) { return true; }).value_or(SplitRow{}).cells;
    drop_trailing_empty_cells(cells);
    return cells;
}

std::string column_list(const Cells& cells) {
    std::vector<std::string> names;
    for (const std::string_view cell : cells) names.push_back(in_quotes(cell));
    return fmt::format("{}", fmt::join(names, ", "));
}

// The likeliest header of a table: the first of its widest rows. A comment needs three cells to
// count, since a sentence often has one comma.
const SampleLine& widest_line(SampleLines lines) {
    return *std::ranges::max_element(lines, {}, [](const SampleLine& line) {
        const Cells cells = table_cells(line);
        return is_comment(line.text) && cells.size() < 3 ? 0 : cells.size();
    });
}

// The cells that equal `name`. If there are none, the cells that equal it but for letter case.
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

std::size_t column_index(const SampleLine& header, const Cells& cells, const std::string& name) {
    const std::vector<std::size_t> found = columns_named(cells, name);
    if (found.size() == 1) return found.front();
    throw LineError(header.number, fmt::format("{} column is named {}; the columns are {}",
                                               found.empty() ? "no" : "more than one",
                                               in_quotes(name), column_list(cells)));
}

}  // namespace

std::optional<Layout> table_layout(SampleLines lines, const ReadOptions& options) {
    const auto names_column = [&](const Cells& cells) {
        return !columns_named(cells, options.column).empty();
    };
    // A title may mention the column too, but the header is wider.
    const SampleLine* header = nullptr;
    SplitRow row;
    for (const SampleLine& line : lines) {
        const auto found = widest_row(line, names_column);
        if (!found || found->cells.size() <= row.cells.size()) continue;
        header = &line;
        row = *found;
        if (row.cells.size() > 1 && !is_comment(line.text)) break;
    }
    if (header == nullptr) return std::nullopt;
    Layout layout{.format = Format::table,
                  .skipped_bytes = header->next,
                  .skipped_lines = header->number,
                  .delimiter = row.delimiter,
                  .columns = row.cells.size(),
                  .sequence_column = column_index(*header, row.cells, options.column)};
    layout.sequence_heading = row.cells[layout.sequence_column];
    if (!options.count_column.empty())
        layout.count_column = column_index(*header, row.cells, options.count_column);
    return layout;
}

std::size_t table_width(const SampleLine& line) { return table_cells(line).size(); }

void require_column(SampleLines lines, const std::string& name) {
    const SampleLine& header = widest_line(lines);
    column_index(header, table_cells(header), name);
}

void refuse_table(SampleLines lines, const ReadOptions& options) {
    const SampleLine& header = widest_line(lines);
    const Cells cells = table_cells(header);
    if (cells.size() < 2) return;
    if (!options.column.empty()) column_index(header, cells, options.column);
    throw LineError(
        header.number,
        fmt::format("this is a table; choose its sequences with --column. Its columns are {}",
                    column_list(cells)));
}

}  // namespace slidesort::detail
