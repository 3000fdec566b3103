#include "engine/read/table_parser.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "engine/read/cells.hpp"

namespace slidesort::detail {
namespace {

// A quote that is still open after this many bytes is reported as never closed. The limit keeps a
// stray quote from buffering the rest of the file.
constexpr std::size_t kMaxOpenRowBytes = std::size_t{1} << 20;

}  // namespace

void TableParser::read(TextLine line, RecordBuilder& records) {
    const bool continued = !open_row_.empty();
    if (continued) {
        open_row_.append(line.text).push_back('\n');
        if (open_row_.size() > kMaxOpenRowBytes) finish(records);
        if (line.text.find('"') == std::string_view::npos) return;
    }
    const std::string_view row =
        continued ? std::string_view(open_row_).substr(0, open_row_.size() - 1) : line.text;
    const RowStatus status = split_cells(row, layout_->delimiter, cells_);
    if (!continued && row.starts_with('#') &&
        (status != RowStatus::complete || cells_.size() < layout_->columns ||
         layout_->sequence_column == 0))
        return;
    if (status == RowStatus::text_after_quote)
        records.fail("text follows a closing quote; a quote inside a quoted cell must be doubled");
    if (status == RowStatus::complete) {
        read_row(records);
        open_row_.clear();
    } else if (!continued) {
        open_row_.append(row).push_back('\n');
        open_row_line_ = records.line;
    }
}

void TableParser::read_row(RecordBuilder& records) {
    const Layout& layout = *layout_;
    const std::size_t given = cells_.size();
    drop_trailing_empty_cells(cells_);
    if (cells_.empty()) return;
    if (cells_.size() > layout.columns ||
        given <= std::max(layout.sequence_column, layout.count_column.value_or(0))) {
        records.fail(fmt::format("the row has {} cell{}, but the header has {}", given,
                                 given == 1 ? "" : "s", layout.columns));
    }
    if (given < layout.columns) records.note(Diagnostic::short_row, records.line);
    cells_.resize(layout.columns);
    if (cells_[layout.sequence_column] == layout.sequence_heading) {
        records.note(Diagnostic::repeated_header, records.line);
        return;
    }
    records.open();
    records.add_sequence(cells_[layout.sequence_column]);
    if (layout.count_column) records.set_count(cells_[*layout.count_column]);
    records.close();
}

void TableParser::finish(RecordBuilder& /*records*/) const {
    if (!open_row_.empty())
        throw LineError(open_row_line_, "a quote opens here and is never closed");
}

}  // namespace slidesort::detail
