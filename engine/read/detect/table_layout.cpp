// Finds a table's header row, and the columns that the options ask for.
#include <fmt/format.h>

#include <algorithm>

#include "engine/read/detect/layout.hpp"
#include "engine/read/detect/table_shape.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// Counted from 0.
std::optional<std::size_t> numbered_column(const std::string& name) {
    const std::uint64_t number =
        consists_of(name, "0123456789") ? parse_count(name).value_or(0) : 0;
    return number > 0 ? std::optional<std::size_t>(number - 1) : std::nullopt;
}

// The headings that equal `name`. If there are none, those that equal it but for letter case.
std::vector<std::size_t> columns_named(std::span<const std::string> headings,
                                       std::string_view name) {
    std::vector<std::size_t> exact;
    std::vector<std::size_t> folded;
    for (std::size_t i = 0; i < headings.size(); ++i) {
        std::string_view cell = headings[i];
        if (i == 0 && cell.starts_with('#') && !name.starts_with('#')) cell = trim(cell.substr(1));
        if (cell == trim(name)) exact.push_back(i);
        if (to_lower(cell) == to_lower(trim(name))) folded.push_back(i);
    }
    return exact.empty() ? folded : exact;
}

std::string column_list(std::span<const std::string> headings) {
    std::string list;
    for (const std::string& heading : headings)
        list += heading.empty() ? "" : (list.empty() ? "" : ", ") + in_quotes(heading);
    return list;
}

std::ptrdiff_t sequences_in(Rows rows, std::size_t column) {
    return std::ranges::count_if(column_of(rows, column), is_sequence_cell);
}

bool holds_sequences(Rows rows, std::size_t column) {
    const std::ptrdiff_t count = sequences_in(rows, column);
    return count > 0 && count + std::ranges::count(column_of(rows, column), "") == std::ssize(rows);
}

// A header has the shape of a row, so only its cells can tell it from one.
bool starts_with_header(Rows rows, std::size_t column) {
    constexpr std::size_t kShort = 3;  // as "DNA", "AA" or "x"
    const std::string_view cell = rows[0][column];
    const Cells below = column_of(rows.subspan(1), column);
    // A cell that starts as a sequence is one, even if it is damaged further on.
    const std::string_view start(cell.begin(), std::ranges::find_if_not(cell, is_letter));
    if (is_missing(cell) || is_status(cell) || (is_nucleotides(start) && start.size() > kShort))
        return false;
    const bool damaged =
        start.size() > 2 * kShort && !has_lower_case(start.substr(0, 4)) && !is_heading(start);
    if (!cell.empty() &&
        ((!is_sequence_cell(cell) && !damaged) || is_heading_above(cell, below) ||
         (has_lower_case(cell.substr(0, 4)) && kind_of_column(below, false) == Among::upper_case)))
        return true;
    const auto all_below = [&](std::size_t i, auto test) {
        return !below.empty() && std::ranges::all_of(column_of(rows.subspan(1), i), test);
    };
    const auto is_number = [](std::string_view text) {
        return consists_of(text, "0123456789.,-+eE") && std::ranges::any_of(text, is_digit);
    };
    for (std::size_t i = 0; i < rows[0].width(); ++i) {
        // R and pandas leave the heading of row names empty, beside such headings as "S1".
        const std::string_view other = rows[0][i];
        const bool word = cell.empty() ? !is_number(other) : std::ranges::none_of(other, is_digit);
        if (word && !other.empty() && !is_missing(other) && all_below(i, is_number)) return true;
    }
    return !cell.empty() && cell.size() <= kShort &&
           all_below(column, [](std::string_view other) { return other.size() > 2 * kShort; });
}

class Table {
public:
    Table(Lines lines, const ReadOptions& options)
        : layout{.format = Format::table,
                 .delimiter = options.delimiter ? *options.delimiter : separator_of(lines)},
          column_(options.column),
          all_(split_rows(lines, layout.delimiter)) {
        std::erase_if(all_, [](const Row& row) { return row.width() > 0 && row.filled() == 0; });
        start_at(0);
        if (options.header_line.value_or(0) == 0 || all_.empty()) return;
        layout.in_section = std::ranges::any_of(all_, &Row::is_section_title);
        set_header(0, true);
    }

    // A title may mention the column too, but the header is wider.
    bool find_header(const std::string& name) {
        std::optional<std::size_t> found;
        for (std::size_t i = 0; i < all_.size(); ++i) {
            const auto named = columns_named(texts_of(all_[i].cells), name);
            if (named.empty() || (found && all_[i].filled() <= all_[*found].filled())) continue;
            // A number is a name only above sequences, as where pandas heads its columns 0, 1, 2.
            if (const auto number = numbered_column(name);
                number && (is_sequence_cell(all_[i][*number]) ||
                           !holds_sequences(Rows(all_).subspan(i + 1), named[0])))
                return false;
            found = i;
            if (all_[i].filled() > 1 && !all_[i].is_comment()) break;
        }
        if (found) set_header(*found, true);
        return found.has_value();
    }

    // The first row that is as full as most is the header or a record, and titles come before it.
    void infer_header(std::size_t column) {
        const auto widest = std::ranges::max_element(all_, {}, &Row::filled);
        const auto title = std::find_if(std::reverse_iterator(widest), all_.rend(),
                                        std::mem_fn(&Row::is_section_title));
        layout.in_section = title != all_.rend();
        start_at(static_cast<std::size_t>(all_.rend() - title));
        if (rows.empty()) return;
        const std::size_t width = usual(rows, &Row::width);
        const std::size_t filled = std::min(usual(rows, &Row::filled), width);
        std::size_t first = 0;
        bool found = false;
        for (; first < rows.size() && !found; ++first) {
            const bool full = rows[first].filled() >= filled && rows[first].filled() <= width;
            const bool heading = starts_with_header(Rows(rows).subspan(first), column);
            if (!heading && (full || !rows[first][column].empty())) break;
            found = full && !(first + 1 < rows.size() && is_heading(rows[first + 1][column]));
        }
        // Rows that lack their sequence may have passed for titles.
        while (!found && first > 0 && rows[first - 1].width() >= width &&
               rows[first - 1][column].empty())
            --first;
        const auto index = [&](const Row& row) {
            return static_cast<std::size_t>(std::ranges::find(all_, row.first, &Row::first) -
                                            all_.begin());
        };
        if (first > 0) {
            set_header(index(rows[first - 1]), false);
            if (!rows.empty() && is_sequence(rows[0][column]) && starts_with_header(rows, column))
                layout.guesses.push_back(
                    {layout.first_row,
                     fmt::format(
                         "this line was read as a record; if it is a header, give --header-line {}",
                         layout.first_row)});
        } else if (const std::size_t at = index(rows[0]);
                   at > 0 && all_[at - 1].width() == width &&
                   starts_with_header(Rows(all_).subspan(at - 1), column)) {
            set_header(at - 1, false);
            layout.guesses.clear();  // it is a comment, and so no record in any case
        }
    }

    [[nodiscard]] std::uint64_t line() const {
        return layout.headings.empty() && !rows.empty() ? rows[0].first->number
                                                        : layout.skipped_lines;
    }

    Layout layout;
    std::vector<Row> rows;  // of records
    bool row_names = false;
    std::optional<Row> header;

private:
    void start_at(std::size_t first) {
        rows.clear();
        layout.columns = 0;
        for (const Row& row : Rows(all_).subspan(first)) {
            if (layout.in_section && row.is_section_title()) break;
            if (layout.first_row == 0 || rows.empty()) layout.first_row = row.last->number;
            if (!row.is_comment() && row.width() > 0) rows.push_back(row);
        }
        for (const Row& row : rows) layout.columns = std::max(layout.columns, row.width());
    }

    void set_header(std::size_t at, bool certain) {
        layout.in_section |= at > 0 && all_[at - 1].is_section_title();
        start_at(at + 1);
        const bool title = !certain && all_[at].width() + 1 < usual(rows, &Row::width);
        const std::string_view guess = title ? "a title" : "a header";
        layout.skip_through(*all_[at].last, certain ? "" : guess);
        if (title) return;
        header = all_[at];
        layout.has_header = certain;
        layout.headings = texts_of(header->cells);
        // R writes no heading above its row names. Other programs end each row with a separator.
        const auto one_more = [&](const Row& row) { return row.width() == header->width() + 1; };
        const auto ends_in_cell = [](const Row& row) {
            return !row.cells.back().empty() || row.last->text.ends_with('"');
        };
        // If R's last column is empty, the two have one shape, and the sequences show which it is.
        const auto named = columns_named(layout.headings, column_);
        row_names = !rows.empty() && std::ranges::all_of(rows, one_more) &&
                    (std::ranges::any_of(rows, ends_in_cell) ||
                     (!named.empty() &&
                      2 * sequences_in(rows, named[0]) < sequences_in(rows, named[0] + 1)));
        if (row_names) layout.headings.insert(layout.headings.begin(), "");
        layout.columns = std::max(certain ? 0 : layout.columns, layout.headings.size());
    }

    std::string_view column_;
    std::vector<Row> all_;
};

// By name, or else by number.
std::optional<std::size_t> find_column(const Layout& layout, const std::string& name, bool optional,
                                       std::uint64_t line) {
    const auto number = numbered_column(name);
    std::vector<std::size_t> named = columns_named(layout.headings, name);
    if (number && (named.empty() || !layout.has_header))
        named.assign(*number < layout.columns ? 1 : 0, *number);
    if (name.empty() || (named.empty() && optional)) return std::nullopt;
    if (named.size() == 1) return named[0];
    if (named.empty() && number)
        throw LineError(
            line, fmt::format("there is no column {}; the table has {}", name, layout.columns));
    if (layout.headings.empty())
        throw LineError(
            line,
            fmt::format("no column is named {}, since the table has no header; give its number",
                        in_quotes(name)));
    throw LineError(line, fmt::format("{} column is named {}{}; the columns are {}",
                                      named.empty() ? "no" : "more than one", in_quotes(name),
                                      named.empty() ? "" : ", so give its number",
                                      column_list(layout.headings)));
}

}  // namespace

void choose_columns(Layout& layout, const ReadOptions& options, std::uint64_t line,
                    const std::function<Cells(std::size_t)>& first_cells) {
    const auto column = [&](const std::string& name) -> Layout::Column {
        const std::size_t i = find_column(layout, name, false, line).value_or(0);
        const bool named = i < layout.headings.size() && !layout.headings[i].empty();
        return {i, named ? in_quotes(layout.headings[i]) : std::to_string(i + 1),
                kind_of_column(first_cells(i), options.alphabet != Alphabet::protein)};
    };
    layout.sequence_columns = {column(options.column)};
    for (const std::string& name : options.more_columns)
        layout.sequence_columns.push_back(column(name));
    for (const GroupColumn& group : options.group_by)
        layout.group_columns.emplace_back(column(group.name)).genes = group.genes;
    for (const std::string& name : options.v_columns) layout.v_columns.push_back(column(name));
    const bool reference = options.against_files > 0;
    layout.count_column = find_column(layout, options.count_column, reference, line);
    layout.id_column = find_column(layout, options.id_column,
                                   reference && options.against_id_column.empty(), line);
    layout.sample_column = find_column(layout, options.sample_column, reference, line);
}

std::optional<Layout> table_layout(Lines lines, const ReadOptions& options) {
    Table table(lines, options);
    Layout& layout = table.layout;
    const auto number = numbered_column(options.column);
    if (!options.header_line && !table.find_header(options.column)) {
        if (!number) return std::nullopt;
        std::vector<std::string> names = options.more_columns;
        names.insert(names.end(), {options.id_column, options.count_column, options.sample_column});
        for (const GroupColumn& column : options.group_by) names.push_back(column.name);
        names.insert(names.end(), options.v_columns.begin(), options.v_columns.end());
        if (std::ranges::none_of(names, [&](const std::string& name) {
                return !name.empty() && !numbered_column(name) && table.find_header(name);
            }))
            table.infer_header(*number);
    }
    // A file that need not be a table may be a list with counts, or FASTQ.
    if (!layout.has_header &&
        ((table.rows.empty() && !table.header) || std::ranges::count(lines, "+", &Line::text) > 0 ||
         (options.column_optional && sequences_in(table.rows, number.value_or(0)) == 0)))
        return std::nullopt;
    choose_columns(layout, options, table.line(),
                   [&](std::size_t i) { return column_of(table.rows, i); });

    const std::size_t column = layout.sequence_columns[0].index;
    if (table.row_names && layout.has_header && !number &&
        holds_sequences(table.rows, column - 1)) {
        layout.guesses.push_back({table.line(),
                                  "the rows have one cell more than the header, so their first was "
                                  "taken for a row name; if not, give --column as a number"});
    }
    if (table.header) table.rows.insert(table.rows.begin(), *table.header);
    layout.plausible =
        layout.columns > 1 && (!options.header_line ||
                               starts_with_header(table.rows, column) == table.header.has_value());
    return layout;
}

void refuse_table(Lines lines, const ReadOptions& options) {
    Table table(lines, options);
    // The sequences are probably where the most letters are.
    std::vector<std::size_t> letters(std::max<std::size_t>(table.layout.columns, 1));
    for (const Row& row : table.rows) {
        for (std::size_t i = 0; i < std::min(row.width(), letters.size()); ++i)
            letters[i] +=
                is_sequence_cell(row[i]) && (!has_lower_case(row[i]) || is_nucleotides(row[i]))
                    ? row[i].size()
                    : 0;
    }
    const auto best = static_cast<std::size_t>(std::ranges::max_element(letters) - letters.begin());
    const Rows rows = table.rows;
    if (rows.size() > 1 && rows[0].width() > 1 && is_sequence(rows[0].cells.back()) &&
        is_nucleotides(rows[0].cells.back()) && rows[0].cells.back().size() > 8 &&
        parse_count(rows[1].cells.back()))
        throw LineError(rows[0].first->number,
                        "the column names are sequences, above counts; read such a table with "
                        "--wide, and without --column");
    if (options.column.empty() && (letters.size() < 2 || table.layout.delimiter == kBlankDelimiter))
        return;

    if (!options.header_line) table.infer_header(best);
    const std::string columns = column_list(table.layout.headings);
    const std::string missing = fmt::format("no column is named {}", in_quotes(options.column));
    const char* const option = options.against_files > 0 ? "--against-column" : "--column";
    if (columns.empty())
        throw LineError(
            std::max(table.line(), lines[0].number),
            fmt::format("{}this is a table without a header; choose its sequences by number, "
                        "probably with {} {}",
                        options.column.empty() ? "" : missing + ": ", option, best + 1));
    if (options.column.empty())
        throw LineError(
            table.line(),
            fmt::format("this is a table; choose its sequences with {}. Its columns are {}", option,
                        columns));
    throw LineError(
        table.line(),
        fmt::format("{}; the columns are {}. If they are not, give --delimiter or --header-line",
                    missing, columns));
}

}  // namespace slidesort::detail
