// A sequence on each line, with an optional count. ChunkParser describes the interface.
#pragma once

#include <string_view>

#include "engine/read/build/record_builder.hpp"
#include "engine/read/detect/layout.hpp"
#include "engine/read/text/lines.hpp"

namespace slidesort::detail {

class ListParser {
public:
    explicit ListParser(const Layout& layout)
        : counts_first_(layout.counts_first), among_(layout.among), delimiter_(layout.delimiter) {}

    void read(const TextLine& line, RecordBuilder& records) {
        if (line.text.empty()) return;
        if (!line.letters_only() || counts_first_) {
            read_cells(line.text, records);
            return;
        }
        records.open();
        if (may_be_word(line.text, among_)) {
            records.add_cell(line.text, among_);
        } else {
            records.add_letters(line.text);
        }
        records.close();
    }
    static bool between_records() { return true; }
    static void finish(RecordBuilder& /*records*/) {}
    static bool could_start(std::string_view /*line*/, std::string_view /*next*/) { return true; }

private:
    void read_cells(std::string_view text, RecordBuilder& records);

    bool counts_first_;
    Among among_;
    char delimiter_;
    Cells cells_;
};

}  // namespace slidesort::detail
