#include "engine/read/table_layout.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/read/cell_kinds.hpp"
#include "engine/read/diagnostics.hpp"
#include "engine/read/sample_table.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

struct Table {
    std::optional<SampleRow> header;
    std::vector<SampleRow> rows;
    char delimiter;
    bool guessed = false;  // the header, which no option names
};

// Counted from 0.
std::optional<std::size_t> numbered_column(const std::string& name) {
    const std::uint64_t number =
        consists_of(name, "0123456789") ? parse_count(name).value_or(0) : 0;
    return number > 0 ? std::optional<std::size_t>(number - 1) : std::nullopt;
}

std::size_t sequences_in(SampleRows rows, std::size_t column) {
    return static_cast<std::size_t>(
        std::ranges::count_if(column_of(rows, column), is_sequence_cell));
}

bool holds_sequences(SampleRows rows, std::size_t column) {
    return std::ranges::all_of(column_of(rows, column), [](std::string_view cell) {
        return cell.empty() || is_sequence_cell(cell);
    });
}

std::size_t width_of(SampleRows rows) {
    return rows.empty() ? 0 : std::ranges::max(rows, {}, [](const SampleRow& row) {
                                  return row.cells.size();
                              }).cells.size();
}

// With the delimiter that puts the most sequences into the column, or else the most cells.
Table split_for_column(SampleLines lines, std::size_t column) {
    std::vector<Table> tables;
    for (const char delimiter : std::string(kDelimiters) + kBlankDelimiter)
        tables.push_back({{}, split_rows(lines, delimiter), delimiter});
    return std::ranges::max(tables, {}, [&](const Table& table) {
        return std::pair(sequences_in(table.rows, column), width_of(table.rows) > column);
    });
}

Table under_header(SampleLines lines, const SampleRow& header) {
    SampleLines below(header.line + 1, lines.data() + lines.size());
    if (header.line != lines.data() && is_section_title(header.line[-1].text))
        below = {below.begin(), std::ranges::find_if(below, is_section_title, &SampleLine::text)};
    Table table{header, split_rows(below, header.delimiter), header.delimiter};
    // A single heading shows no delimiter, but row names may follow.
    if (header.cells.size() == 1 && sequences_in(table.rows, 0) == 0) {
        Table wider = split_for_column(below, 1);
        wider.header = header;
        if (sequences_in(wider.rows, 1) > 0) return wider;
    }
    return table;
}

// Titles are narrower than the rows, and so is R's header.
Table with_guessed_header(SampleLines lines, std::size_t column) {
    Table table = split_for_column(lines, column);
    const std::size_t width = width_of(table.rows);
    for (bool title = true; title && !table.rows.empty();) {
        const SampleRow& first = table.rows.front();
        title = first.cells.size() < width;
        const bool lacks_column = first.cells.size() <= column;
        if (!(lacks_column && width > column) && !starts_with_header(table.rows, column)) break;
        table.header = first;
        table.guessed = true;
        table.rows.erase(table.rows.begin());
    }
    return table;
}

// A number is a name only above sequences, as where pandas heads its columns 0, 1, 2. Otherwise a
// count in a table without a header could pass for one.
std::optional<Table> find_table(SampleLines lines, const ReadOptions& options) {
    const auto number = numbered_column(options.column);
    if (const auto header = header_with(lines, options.column)) {
        Table table = under_header(lines, *header);
        const std::size_t column = columns_named(header->cells, options.column).front();
        if (!number ||
            (sequences_in(table.rows, column) > 0 && holds_sequences(table.rows, column)))
            return table;
    }
    if (!number) return std::nullopt;
    std::vector<std::string> names = options.more_columns;
    names.insert(names.end(), {options.id_column, options.count_column, options.sample_column});
    for (const GroupColumn& column : options.group_by) names.push_back(column.name);
    for (const std::string& name : names) {
        if (name.empty() || numbered_column(name)) continue;
        if (const auto header = header_with(lines, name)) return under_header(lines, *header);
    }
    Table table = with_guessed_header(lines, *number);
    // A file that need not be a table may be a list with counts, or FASTQ.
    const bool other = (options.column_optional && sequences_in(table.rows, *number) == 0) ||
                       std::ranges::count(lines, "+", &SampleLine::text) > 0;
    return other ? std::nullopt : std::optional(table);
}

class Columns {
public:
    Columns(const Table& table, const std::string& sequence_column) : table_(table) {
        if (!table.header) return;
        headings_ = table.header->cells;
        const auto named = columns_named(headings_, sequence_column);
        const auto one_more = [&](const SampleRow& row) {
            return row.cells.size() == headings_.size() + 1;
        };
        if (table.rows.empty() || !std::ranges::all_of(table.rows, one_more)) return;
        const bool delimiter_at_end = std::ranges::all_of(
            table.rows, [](const SampleRow& row) { return row.cells.back().empty(); });
        row_names_ = !delimiter_at_end;
        if (!named.empty()) {
            const bool fits_without = holds_sequences(table.rows, named[0]);
            const bool fits_with = holds_sequences(table.rows, named[0] + 1);
            row_names_ = fits_without ? fits_with && row_names_ : fits_with || row_names_;
            doubtful = row_names_ && fits_without;
        }
    }

    [[nodiscard]] std::size_t count() const {
        const std::size_t named = headings_.size() + (row_names_ ? 1 : 0);
        return table_.header && !table_.guessed ? named : std::max(named, width_of(table_.rows));
    }

    [[nodiscard]] std::string_view heading(std::size_t column) const {
        return row_names_ || column >= headings_.size() ? "" : headings_[column];
    }

    // By name, or else by number. Throws LineError for a missing column unless it is `optional`.
    [[nodiscard]] std::optional<std::size_t> find(const std::string& name, bool optional) const {
        if (name.empty()) return std::nullopt;
        const auto number = numbered_column(name);
        const auto named =
            number && table_.guessed ? std::vector<std::size_t>() : columns_named(headings_, name);
        if (named.size() == 1) return named[0] + (row_names_ ? 1 : 0);
        if (named.empty() && number && *number < count()) return number;
        if (named.empty() && optional) return std::nullopt;
        const std::uint64_t line =
            (table_.header ? *table_.header : table_.rows.front()).line->number;
        if (named.empty() && number)
            throw LineError(line,
                            fmt::format("there is no column {}; the table has {}", name, count()));
        if (!table_.header)
            throw LineError(
                line,
                fmt::format("no column is named {}, since the table has no header; give its number",
                            in_quotes(name)));
        throw LineError(line, fmt::format("{} column is named {}; the columns are {}",
                                          named.empty() ? "no" : "more than one", in_quotes(name),
                                          column_list(headings_)));
    }

    bool doubtful = false;  // whether the rows could also be read without row names

private:
    const Table& table_;
    Cells headings_;
    bool row_names_ = false;
};

// The column with the most letters of sequences, if the first row has a sequence there too.
std::optional<std::size_t> column_without_header(SampleRows rows) {
    std::vector<std::size_t> letters(width_of(rows));
    for (const SampleRow& row : rows) {
        for (std::size_t i = 0; i < row.cells.size(); ++i)
            letters[i] += is_sequence_cell(row[i]) ? row[i].size() : 0;
    }
    if (letters.size() < 2) return std::nullopt;
    const auto best = static_cast<std::size_t>(std::ranges::max_element(letters) - letters.begin());
    const bool headed = !is_sequence_cell(rows[0][best]) || starts_with_header(rows, best) ||
                        std::ranges::any_of(rows[0].cells, is_heading);
    return headed ? std::nullopt : std::optional(best);
}

}  // namespace

void choose_columns(Layout& layout, const ReadOptions& options, const ColumnFinder& find,
                    const std::function<Cells(std::size_t)>& first_cells) {
    const auto add_part = [&](const std::string& name) {
        const std::size_t index = find(name, false).value_or(0);
        layout.sequence_columns.push_back(
            {index, options.alphabet != Alphabet::protein && is_dna_column(first_cells(index))});
    };
    add_part(options.column);
    std::ranges::for_each(options.more_columns, add_part);
    for (const GroupColumn& column : options.group_by)
        layout.group_columns.push_back({find(column.name, false).value_or(0), column.genes});
    const bool reference = options.against_files > 0;
    layout.count_column = find(options.count_column, reference);
    layout.id_column = find(options.id_column, reference && options.against_id_column.empty());
    layout.sample_column = find(options.sample_column, reference);
}

std::optional<Layout> table_layout(SampleLines lines, const ReadOptions& options) {
    const std::optional<Table> table = find_table(lines, options);
    if (!table || (!table->header && table->rows.empty())) return std::nullopt;
    const Columns columns(*table, options.column);
    Layout layout{.format = Format::table};
    if (table->header) {
        const SampleLine& header = *table->header->line;
        layout = starting_after({&header, 1}, Format::table, "a header");
        if (!table->guessed) layout.guesses.clear();
        layout.in_section = &header != lines.data() && is_section_title((&header - 1)->text);
        if (columns.doubtful) {
            layout.guesses.push_back(
                {header.number,
                 "the rows have one cell more than the header, so their first "
                 "was taken for a row name; if not, give --column as a number"});
        }
    }
    for (const SampleLine& line : lines) {
        if (table->header || !line.text.starts_with('#') || line.text.starts_with("#N/A")) break;
        layout.skipped_bytes = line.next;
        layout.skipped_lines = line.number;
    }
    layout.has_header = table->header && !table->guessed;
    layout.delimiter = table->delimiter;
    layout.columns = columns.count();
    layout.has_headings = table->header.has_value();
    choose_columns(
        layout, options,
        [&](const std::string& name, bool optional) { return columns.find(name, optional); },
        [&](std::size_t column) { return column_of(table->rows, column); });
    layout.sequence_heading = columns.heading(layout.sequence_columns.front().index);
    return layout;
}

void refuse_table(SampleLines lines, const ReadOptions& options) {
    const SampleRow header = widest_row(lines);
    const std::uint64_t line = header.line->number;
    const std::string missing = fmt::format("no column is named {}", in_quotes(options.column));
    if (const auto column = column_without_header(
            split_rows({header.line, lines.data() + lines.size()}, header.delimiter))) {
        throw LineError(
            line, fmt::format("{}this is a table without a header; choose its sequences by number, "
                              "probably with --column {}",
                              options.column.empty() ? "" : missing + ": ", *column + 1));
    }
    if (!options.column.empty())
        throw LineError(line,
                        fmt::format("{}; the columns are {}", missing, column_list(header.cells)));
    throw LineError(line,
                    fmt::format("this is a table; choose its sequences with {}. Its columns are {}",
                                options.against_files > 0 ? "--against-column" : "--column",
                                column_list(header.cells)));
}

}  // namespace slidesort::detail
