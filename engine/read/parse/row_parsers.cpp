// The parsers of lists and tables, whose records are rows of cells.
#include <fmt/format.h>

#include "engine/read/detect/layout.hpp"
#include "engine/read/parse/format_parsers.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

void ListParser::read_cells(std::string_view text, RecordBuilder& records) {
    text = trim(text);
    const RowStatus status = split_list_row(text, delimiter_, cells_);
    // ";7" is a row that lost its sequence, and "#N/A" one that says so.
    if (is_comment(text) && !(text[0] == ';' && parse_count(text.substr(1))) &&
        (cells_.empty() || !is_missing(cells_[0])))
        return;
    if (text.starts_with('>') || text.starts_with('@'))
        records.fail("a FASTA or FASTQ header in a list of sequences");
    if (status != RowStatus::complete) records.fail("a quote is not closed at the end of its cell");
    if (cells_.empty()) return;
    if (cells_.size() > 2) {
        records.fail(
            fmt::format("expected a sequence and at most a count, but found {} cells in {}; a "
                        "table needs --column",
                        cells_.size(), in_quotes(text)));
    }
    const bool counted = counts_first_ || cells_.size() == 2;
    if (counts_first_ && cells_.size() == 1 && !parse_count(cells_[0]))
        records.fail(
            fmt::format("expected a count before {}, as in the rows above", in_quotes(text)));
    cells_.resize(2);
    records.open();
    records.add_cell(cells_[counts_first_ ? 1 : 0], among_, text);
    if (counted) records.set_count_cell(cells_[counts_first_ ? 0 : 1]);
    records.close();
}

void TableParser::read(TextLine line, RecordBuilder& records) {
    if (rows_.between_rows()) {
        ended_ = ended_ || (layout_->in_section && is_section_title(line.text));
        if (ended_ || is_comment_row(line.text)) return;
        first_line_ = records.line;
    } else if (opened_whole_ && is_whole_row(line.text)) {
        throw LineError(first_line_,
                        "a quote opens here, and would join this row with the next; remove the "
                        "quote, or double it and put its cell in quotes");
    }
    if (rows_.read(line.text, records.line)) {
        read_row(rows_.cells, records);
    } else {
        opened_whole_ = records.line == first_line_ && is_whole_row(line.text);
    }
}

// Whether the line would be a whole row if its quotes were ordinary characters.
bool TableParser::is_whole_row(std::string_view line) const {
    std::string plain(line);
    std::erase(plain, '"');
    Cells cells;
    split_cells(plain, layout_->delimiter, cells);
    if (cells.size() != layout_->columns) return false;
    const std::string_view cell = cells[layout_->sequence_columns.front().index];
    return is_sequence_cell(cell) && (!has_lower_case(cell) || is_nucleotides(cell));
}

// A whole row may start with '#' too: in a name, or in a spreadsheet's #N/A.
bool TableParser::is_comment_row(std::string_view line) {
    Cells& cells = rows_.cells;
    return line.starts_with('#') &&
           (split_cells(line, layout_->delimiter, cells) != RowStatus::complete ||
            cells.size() < layout_->columns ||
            (line.starts_with("# ") &&
             (!layout_->has_header || layout_->delimiter == kBlankDelimiter)) ||
            (layout_->sequence_columns.front().index == 0 && !is_missing(cells[0])));
}

void TableParser::read_row(Cells& cells, RecordBuilder& records) const {
    const Layout& layout = *layout_;
    const std::size_t given = cells.size();
    drop_trailing_empty_cells(cells);
    if (cells.empty()) return;
    if (cells.size() > (layout.headings.empty() ? layout.columns : layout.headings.size())) {
        if (layout.has_header)
            records.fail(
                fmt::format("the row has {} cells, but the header has {}", given, layout.columns));
        records.note(Diagnostic::long_row);
    }
    cells.resize(layout.columns);
    const std::size_t column = layout.sequence_columns.front().index;
    if (column < layout.headings.size() && !cells[column].empty() &&
        layout.headings[column].starts_with(cells[column][0]) &&
        cells[column] == layout.headings[column]) {
        records.note(Diagnostic::repeated_header);
        return;
    }
    records.open_from(first_line_);
    add_row(layout, cells, given, records);
}

void add_row(const Layout& layout, const Cells& cells, std::size_t given, RecordBuilder& records) {
    if (layout.id_column) records.set_name(cells[*layout.id_column]);
    for (const Layout::Column& column : layout.sequence_columns) {
        if (&column != layout.sequence_columns.data()) records.next_part();
        records.column = column.label;
        if (given > column.index) {
            records.add_cell(cells[column.index], column.among);
        } else {
            records.leave_out(Reason::short_row);
        }
    }
    if (given < layout.columns && !records.is_left_out()) records.note(Diagnostic::short_row);
    for (const Layout::Column& column : layout.group_columns)
        records.add_group(cells[column.index], column.genes, column.label);
    for (const Layout::Column& column : layout.v_columns)
        records.add_v_gene(cells[column.index], column.label);
    if (layout.sample_column) {
        const std::string_view sample = cells[*layout.sample_column];
        // A row of totals or a footer makes no sample.
        if (!records.is_left_out() || !(is_missing(sample) || is_total(sample) ||
                                        std::ranges::count(cells, "") + 1 >= std::ssize(cells)))
            records.set_sample(sample);
        if (sample.empty() && !records.is_left_out()) records.note(Diagnostic::empty_sample);
    }
    if (layout.count_column) records.set_count_cell(cells[*layout.count_column]);
    if (!layout.wide_columns.empty()) records.set_abundance(0);
    for (const Layout::Column& column : layout.wide_columns)
        records.add_count(column.label, cells[column.index]);
    records.close();
}

}  // namespace slidesort::detail
