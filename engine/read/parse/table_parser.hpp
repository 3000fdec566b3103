// The rows of a table. ChunkParser describes the interface.
#pragma once

#include <string_view>

#include "engine/read/build/record_builder.hpp"
#include "engine/read/detect/layout.hpp"
#include "engine/read/text/lines.hpp"
#include "engine/read/text/row_reader.hpp"

namespace slidesort::detail {

class TableParser {
public:
    explicit TableParser(const Layout& layout) : layout_(&layout), rows_(layout.delimiter) {}

    void read(TextLine line, RecordBuilder& records);
    [[nodiscard]] bool between_records() const { return rows_.between_rows(); }
    void finish(RecordBuilder& /*records*/) const { rows_.finish(); }
    [[nodiscard]] bool could_start(std::string_view /*line*/, std::string_view /*next*/) const {
        return !layout_->in_section;
    }

private:
    bool is_comment_row(std::string_view line);
    [[nodiscard]] bool is_whole_row(std::string_view line) const;
    void read_row(Cells& cells, RecordBuilder& records) const;

    const Layout* layout_;
    RowReader rows_;
    std::uint64_t first_line_ = 0;  // of the row
    bool opened_whole_ = false;     // whether that line, whose quote is open, is a whole row
    bool ended_ = false;            // the table's section
};

// Fills and closes the open record. The row has all cells of the layout, of which `given` were
// there.
void add_row(const Layout& layout, const Cells& cells, std::size_t given, RecordBuilder& records);

}  // namespace slidesort::detail
