// A sequence on each line, with an optional count. ChunkParser describes the interface.
#pragma once

#include <string_view>
#include <vector>

#include "engine/read/lines.hpp"
#include "engine/read/record_builder.hpp"

namespace slidesort::detail {

class ListParser {
public:
    void read(TextLine line, RecordBuilder& records) {
        if (!line.letters_only()) {
            read_cells(line.text, records);
        } else if (!line.text.empty()) {
            records.open();
            records.add_letters(line.text);
            records.close();
        }
    }
    static bool between_records() { return true; }
    static void finish(RecordBuilder& /*records*/) {}
    static bool could_start(std::string_view /*line*/, std::string_view /*next*/) { return true; }

private:
    void read_cells(std::string_view text, RecordBuilder& records);

    std::vector<std::string_view> cells_;
};

}  // namespace slidesort::detail
