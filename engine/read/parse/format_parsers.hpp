// The parser of each format is a state machine with these members:
//   read(line, records)   takes the next line
//   between_records()     whether a record could start on the next line
//   finish(records)       closes the last record, or throws if the text ends within it
//   could_start(a, b)     guesses whether a record starts on line a, which line b follows.
//                         A wrong guess costs only time.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

#include "engine/read/build/record_builder.hpp"
#include "engine/read/detect/layout.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/read/text/lines.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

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
    [[gnu::noinline]] void read_irregular_line(std::string_view text, RecordBuilder& records) {
        text = trim(text);
        if (text.empty() || is_comment(text)) return;
        if (text.starts_with('>')) {
            read_other({text}, records);
        } else if (open_) {
            records.add_spaced_sequence(text);
        } else {
            records.fail("expected a header that starts with '>'");
        }
    }

    bool open_ = false;
};

// Sequence and quality may be wrapped, so the quality ends when it is as long as the sequence.
class FastqParser {
public:
    void read(TextLine line, RecordBuilder& records);
    [[nodiscard]] bool between_records() const { return state_ == State::header; }
    void finish(RecordBuilder& records);
    static bool could_start(std::string_view line, std::string_view next) {
        return line.starts_with('@') && !next.empty() && is_letter(next.front());
    }

private:
    enum class State : std::uint8_t { header, sequence, quality };

    void read_separator(std::string_view text, RecordBuilder& records);
    void read_quality(TextLine line, RecordBuilder& records);
    void keep_qualities(std::string_view text, SlabBuilder& slab) const;

    State state_ = State::header;
    std::size_t letters_ = 0;
    std::size_t qualities_ = 0;
    std::uint64_t quality_line_ = 0;
    std::vector<std::size_t> gaps_;  // their places among the letters, if qualities are kept
    std::string header_;
};

// A sequence on each line, with an optional count.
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
