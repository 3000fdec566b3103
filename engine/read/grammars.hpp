// One state machine per format, fed a line at a time. Each has:
//   read(line, records)   takes a line
//   between_records()     whether a record could start on the next line
//   finish(records)       closes the last record, or throws if the text stops within it
//   could_start(a, b)     a guess: whether a record starts on line a, if line b follows
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

#include "engine/read/layout.hpp"
#include "engine/read/record_writer.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

class FastaGrammar {
public:
    void read(TextLine line, RecordWriter& records) {
        if (line.letters_only() && open_) {
            records.add_letters(line.text);
        } else if (line.text.starts_with('>')) {
            finish(records);
            records.open(line.text.substr(1), line.one_word());
            open_ = true;
        } else {
            read_untidy(line.text, records);
        }
    }
    static bool between_records() { return true; }
    void finish(RecordWriter& records) {
        if (std::exchange(open_, false)) records.close();
    }
    static bool could_start(std::string_view line, std::string_view /*next*/) {
        return line.starts_with('>');
    }

private:
    void read_untidy(std::string_view text, RecordWriter& records);

    bool open_ = false;
};

// Sequence and quality may be wrapped, so only its length tells where the quality ends.
class FastqGrammar {
public:
    void read(TextLine line, RecordWriter& records);
    [[nodiscard]] bool between_records() const { return state_ == State::header; }
    void finish(RecordWriter& records);
    static bool could_start(std::string_view line, std::string_view next) {
        return line.starts_with('@') && !next.empty() && is_letter(next.front());
    }

private:
    enum class State : std::uint8_t { header, sequence, quality };

    void read_separator(std::string_view text, RecordWriter& records);
    void read_quality(TextLine line, RecordWriter& records);

    State state_ = State::header;
    std::size_t letters_ = 0;
    std::size_t qualities_ = 0;
    std::uint64_t quality_line_ = 0;
    std::string header_;
};

class ListGrammar {
public:
    void read(TextLine line, RecordWriter& records) {
        if (!line.letters_only()) {
            read_cells(line.text, records);
        } else if (!line.text.empty()) {
            records.open();
            records.add_letters(line.text);
            records.close();
        }
    }
    static bool between_records() { return true; }
    static void finish(RecordWriter& /*records*/) {}
    static bool could_start(std::string_view /*line*/, std::string_view /*next*/) { return true; }

private:
    void read_cells(std::string_view text, RecordWriter& records);

    std::vector<std::string_view> cells_;
};

class TableGrammar {
public:
    explicit TableGrammar(const Layout& layout) : layout_(&layout) {}

    void read(TextLine line, RecordWriter& records);
    [[nodiscard]] bool between_records() const { return open_row_.empty(); }
    void finish(RecordWriter& records) const;
    static bool could_start(std::string_view /*line*/, std::string_view /*next*/) { return true; }

private:
    void read_row(RecordWriter& records);

    const Layout* layout_;
    std::vector<std::string_view> cells_;
    std::string open_row_;  // a row with a line break inside quotes, so far
    std::uint64_t open_row_line_ = 0;
};

}  // namespace slidesort::detail
