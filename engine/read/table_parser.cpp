#include "engine/read/table_parser.hpp"

#include <fmt/format.h>

#include "engine/read/cell_kinds.hpp"

namespace slidesort::detail {

void TableParser::read(TextLine line, RecordBuilder& records) {
    if (rows_.between_rows() && is_comment_row(line.text)) return;
    if (rows_.read(line.text, records.line)) read_row(rows_.cells, records);
}

// A whole row may start with '#' too: in a name, or in a spreadsheet's #N/A.
bool TableParser::is_comment_row(std::string_view line) {
    Cells& cells = rows_.cells;
    return line.starts_with('#') &&
           (split_cells(line, layout_->delimiter, cells) != RowStatus::complete ||
            cells.size() < layout_->columns || (!layout_->has_header && line.starts_with("# ")) ||
            (layout_->sequence_column == 0 && !is_missing(cells[0])));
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
        cells[layout.sequence_column] == layout.sequence_heading) {
        records.note(Diagnostic::repeated_header);
        return;
    }
    if (given < layout.columns) records.note(Diagnostic::short_row);
    records.open();
    if (layout.id_column) records.set_name(cells[*layout.id_column]);
    if (given > layout.sequence_column) {
        records.add_cell(cells[layout.sequence_column], layout.dna);
    } else {
        records.leave_empty(Diagnostic::short_row);
    }
    if (layout.count_column) records.set_count_cell(cells[*layout.count_column]);
    records.close();
}

}  // namespace slidesort::detail
