// Tables of sequences by samples, in either orientation.
#include <fmt/format.h>

#include "engine/read/detect/layout.hpp"
#include "engine/read/detect/table_shape.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

RowSource rows_after(const Chunk& text, std::uint64_t header_line, char delimiter) {
    return [=, &text](const auto& visit) {
        RowReader reader(delimiter);
        for (const Line& line : head_lines(text, HeadEnd::last, header_line + 1, SIZE_MAX)) {
            const bool comment = reader.between_rows() && line.text.starts_with("# ");
            if (!comment && reader.read(line.raw, line.number)) visit(reader.cells);
        }
        reader.finish();
    };
}

// The samples' names are under "sample", or else in the first column that no sequence heads.
// Returns the line of the header.
std::uint64_t transpose(Chunk& text, const ReadOptions& options) {
    const auto lines = head_lines(text, HeadEnd::last, options.header_line.value_or(0), kHeadLines);
    const char delimiter = options.delimiter ? *options.delimiter : separator_of(lines);
    const std::vector<Row> rows = split_rows(lines, delimiter);
    const auto is_name = [](std::string_view cell) {
        return cell.size() > 3 && is_sequence(cell) &&
               (is_nucleotides(cell) || !has_lower_case(cell)) && !is_heading(cell);
    };
    const auto header = std::ranges::find_if(rows, [&](const Row& row) {
        return options.header_line ||
               (row.filled() > 0 && row.filled() + 1 >= usual(rows, &Row::filled) &&
                (row.filled() > 1 || is_name(row[0])) && !row.first->text.starts_with("# "));
    });
    const std::uint64_t line = header == rows.end() ? 1 : header->last->number;
    if (header == rows.end() || header + 1 == rows.end() ||
        std::ranges::none_of(header->cells, is_name))
        throw LineError(line,
                        "with --wide, the column names must be sequences, above a row for each "
                        "sample, unless --column names a column of sequences");
    Cells names = header->cells;
    // R writes no heading above its row names.
    if (header[1].filled() == header->width() + 1) names.insert(names.begin(), "");
    const auto is_sample = [](std::string_view name) {
        return to_lower(name).starts_with("sample");
    };
    auto named = std::ranges::find_if(names, is_sample);
    if (named == names.end()) named = std::ranges::find_if_not(names, is_name);
    if (named == names.end()) throw LineError(line, "with --wide, a column must name the samples");
    std::vector<std::pair<std::size_t, std::string>> columns{{named - names.begin(), "sequence"}};

    // Another column, such as one of sites or of totals, gets no row.
    *named = "";
    std::ranges::replace_if(names, std::not_fn(is_name), "");
    const bool dna = kind_of_column(names, true) == Among::dna;
    for (std::size_t i = 0; i < names.size(); ++i) {
        if (!names[i].empty() && (!dna || is_nucleotides(names[i])))
            columns.emplace_back(i, names[i]);
    }
    rows_after(text, line, delimiter)([&](const Cells& cells) {
        for (auto& [i, row] : columns)
            row += '\t' + as_cell(printable(unquoted(i < cells.size() ? cells[i] : "")), '\t');
    });
    text.text.clear();
    for (const auto& [i, row] : columns) text.text.append(row + '\n');
    return line;
}

}  // namespace

void find_sample_columns(Layout& layout, const RowSource& rows) {
    struct Seen {
        bool count = false;
        std::string other{};
    };
    std::vector<Seen> seen(layout.headings.size());
    rows([&](const Cells& cells) {
        for (std::size_t i = 0; i < std::min(cells.size(), seen.size()); ++i) {
            if (parse_count(cells[i]))
                seen[i].count = true;
            else if (seen[i].other.empty() && !is_missing(cells[i]))
                seen[i].other = cells[i];
        }
    });
    const auto is_named = [&](std::size_t i) {
        return i == layout.id_column ||
               std::ranges::count(layout.group_columns, i, &Layout::Column::index) > 0;
    };
    for (std::size_t i = 0; i < layout.headings.size(); ++i) {
        const std::string& name = layout.headings[i];
        if (!seen[i].count || name.empty() || is_named(i)) continue;
        if (seen[i].other.empty() && !is_total(name)) {
            layout.wide_columns.push_back({i, printable(name)});
            continue;
        }
        layout.guesses.push_back(
            {layout.skipped_lines,
             fmt::format("{} was not taken for a sample, since it {}", in_quotes(name),
                         is_total(name)
                             ? "is a total"
                             : "has " + in_quotes(seen[i].other) + " among its counts")});
    }
    if (layout.wide_columns.empty())
        throw LineError(std::max<std::uint64_t>(layout.skipped_lines, 1),
                        layout.headings.empty()
                            ? "--wide found no header with the samples' names; give --header-line"
                            : "--wide found no sample: a name, with only whole counts");
}

Layout wide_layout(Chunk& text, const kernels::KernelSet& kernels, FileOptions options) {
    std::uint64_t only_line = 0;
    if (options.column.empty()) {
        only_line = transpose(text, options);
        text.find_breaks(kernels);
        options.column = "sequence";
        options.delimiter = '\t';
        options.header_line = 1;
    }
    Layout layout = detect_layout(text, HeadEnd::last, options).value_or(Layout());
    layout.only_line = only_line;
    find_sample_columns(layout, rows_after(text, layout.skipped_lines, layout.delimiter));
    return layout;
}

}  // namespace slidesort::detail
