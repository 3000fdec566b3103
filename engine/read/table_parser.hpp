// The rows of a TSV or CSV table. ChunkParser describes the interface.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/read/layout.hpp"
#include "engine/read/lines.hpp"
#include "engine/read/record_builder.hpp"

namespace slidesort::detail {

class TableParser {
public:
    explicit TableParser(const Layout& layout) : layout_(&layout) {}

    void read(TextLine line, RecordBuilder& records);
    [[nodiscard]] bool between_records() const { return open_row_.empty(); }
    void finish(RecordBuilder& records) const;
    static bool could_start(std::string_view /*line*/, std::string_view /*next*/) { return true; }

private:
    void read_row(RecordBuilder& records);

    const Layout* layout_;
    std::vector<std::string_view> cells_;
    std::string open_row_;  // a row with a line break inside quotes, so far
    std::uint64_t open_row_line_ = 0;
};

}  // namespace slidesort::detail
