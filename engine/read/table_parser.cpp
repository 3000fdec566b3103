#include "engine/read/table_parser.hpp"

#include <fmt/format.h>

#include "engine/read/cell_kinds.hpp"

namespace slidesort::detail {

void TableParser::read(TextLine line, RecordBuilder& records) {
    if (rows_.between_rows()) {
        ended_ = ended_ || (layout_->in_section && is_section_title(line.text));
        if (ended_ || is_comment_row(line.text)) return;
        first_line_ = records.line;
    }
    if (rows_.read(line.text, records.line)) read_row(rows_.cells, records);
}

// A whole row may start with '#' too: in a name, or in a spreadsheet's #N/A.
bool TableParser::is_comment_row(std::string_view line) {
    Cells& cells = rows_.cells;
    return line.starts_with('#') &&
           (split_cells(line, layout_->delimiter, cells) != RowStatus::complete ||
            cells.size() < layout_->columns || (!layout_->has_header && line.starts_with("# ")) ||
            (layout_->sequence_columns.front().index == 0 && !is_missing(cells[0])));
}

void TableParser::read_row(Cells& cells, RecordBuilder& records) const {
    const Layout& layout = *layout_;
    const std::size_t given = cells.size();
    drop_trailing_empty_cells(cells);
    if (cells.empty()) return;
    if (layout.has_header && cells.size() > layout.columns) {
        records.fail(
            fmt::format("the row has {} cells, but the header has {}", given, layout.columns));
    }
    cells.resize(layout.columns);
    if (!layout.sequence_heading.empty() &&
        cells[layout.sequence_columns.front().index] == layout.sequence_heading) {
        records.note(Diagnostic::repeated_header);
        return;
    }
    if (given < layout.columns) records.note(Diagnostic::short_row);
    records.open_from(first_line_);
    add_row(layout, cells, given, records);
}

void add_row(const Layout& layout, const Cells& cells, std::size_t given, RecordBuilder& records) {
    if (layout.id_column) records.set_name(cells[*layout.id_column]);
    for (const Layout::SequenceColumn& column : layout.sequence_columns) {
        if (&column != layout.sequence_columns.data()) records.next_part();
        if (given > column.index) {
            records.add_cell(cells[column.index], column.dna);
        } else {
            records.leave_empty(Diagnostic::short_row);
        }
    }
    for (const auto [index, genes] : layout.group_columns) records.add_group(cells[index], genes);
    if (layout.sample_column) {
        if (cells[*layout.sample_column].empty()) records.note(Diagnostic::empty_sample);
        records.set_sample(cells[*layout.sample_column]);
    }
    if (layout.count_column) records.set_count_cell(cells[*layout.count_column]);
    records.set_missing_cells(static_cast<std::int32_t>(layout.columns - given));
    records.close();
}

}  // namespace slidesort::detail
