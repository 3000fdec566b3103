// FASTA. ChunkParser describes the interface.
#pragma once

#include <string_view>
#include <utility>

#include "engine/read/build/record_builder.hpp"
#include "engine/read/text/lines.hpp"

namespace slidesort::detail {

class FastaParser {
public:
    [[gnu::always_inline]] void read(const TextLine& line, RecordBuilder& records) {
        line.letters_only() && open_ ? records.add_letters(line.text) : read_other(line, records);
    }
    [[nodiscard]] bool in_record() const { return open_; }
    static bool between_records() { return true; }
    void finish(RecordBuilder& records) {
        if (std::exchange(open_, false)) records.close();
    }
    static bool could_start(std::string_view line, std::string_view /*next*/) {
        return line.starts_with('>');
    }

private:
    void read_other(const TextLine& line, RecordBuilder& records) {
        if (line.text.starts_with('>')) {
            if (open_) records.close_at(records.line - 1);
            records.open(line.text.substr(1), line.one_word());
            open_ = true;
        } else {
            read_irregular_line(line.text, records);
        }
    }
    void read_irregular_line(std::string_view text, RecordBuilder& records);

    bool open_ = false;
};

}  // namespace slidesort::detail
