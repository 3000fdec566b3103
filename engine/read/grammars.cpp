#include "engine/read/grammars.hpp"

#include <fmt/format.h>

#include "engine/read/cells.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// A quoted cell that is still open after this much is taken to be a stray quote.
constexpr std::size_t kMaxOpenRow = std::size_t{1} << 20;

bool is_quality(char c) { return c >= '!' && c <= '~'; }

}  // namespace

void FastaGrammar::read_untidy(std::string_view text, RecordWriter& records) {
    text = trim(text);
    if (text.empty() || is_comment(text)) return;
    if (text.starts_with('>')) {
        read({text, kernels::kHasNonLetter | kernels::kHasSeparator}, records);
    } else if (open_) {
        records.add_spaced_sequence(text);
    } else {
        records.fail("expected a header that starts with '>'");
    }
}

void FastqGrammar::read(TextLine line, RecordWriter& records) {
    if (!line.one_word() && (state_ != State::header || !line.text.starts_with('@')))
        line.text = trim(line.text);
    const std::string_view text = line.text;
    if (text.empty()) return;
    if (state_ == State::quality) {
        read_quality(line, records);
    } else if (state_ == State::header) {
        if (text[0] != '@') {
            // A surplus quality line can start like a comment, but has no blank.
            if (is_comment(text) &&
                (quality_line_ == 0 || text.find(' ') != std::string_view::npos))
                return;
            records.fail(fmt::format("expected a header that starts with '@', but found {}",
                                     in_quotes(text)));
        }
        records.open(text.substr(1), line.one_word());
        header_.assign(text.substr(1));
        letters_ = 0;
        state_ = State::sequence;
    } else if (text[0] == '+') {
        read_separator(text.substr(1), records);
    } else if (text[0] == '@') {
        records.fail("a header comes where the '+' line of the previous record should be");
    } else {
        if (line.letters_only()) {
            records.add_letters(text);
        } else {
            records.add_sequence(text);
        }
        letters_ += text.size();
    }
}

void FastqGrammar::read_separator(std::string_view text, RecordWriter& records) {
    if (!text.empty()) {
        const std::string_view header = trim(header_);
        text = trim(text);
        if (text != header && text != header.substr(0, header.find_first_of(" \t"))) {
            if (header.starts_with(text))
                records.fail("the '+' line stops within the header's name: it is truncated");
            records.fail(fmt::format("the '+' line names {}, but the header names {}",
                                     in_quotes(text), in_quotes(header)));
        }
    }
    qualities_ = 0;
    quality_line_ = records.line;
    state_ = letters_ > 0 ? State::quality : State::header;
    if (letters_ == 0) records.close();
}

void FastqGrammar::read_quality(TextLine line, RecordWriter& records) {
    const std::string_view text = line.text;
    std::uint8_t invalid = 0;
    if (!line.one_word()) {
        for (const char c : text) invalid |= static_cast<std::uint8_t>(!is_quality(c));
    }
    const bool too_long = qualities_ + text.size() > letters_;
    const bool next_header = text[0] == '@' && (invalid != 0 || too_long) &&
                             (qualities_ > 0 || records.line > quality_line_ + 1);
    if (next_header || (too_long && invalid == 0)) {
        throw LineError(next_header ? quality_line_ : records.line,
                        fmt::format("the quality has {} characters, but the sequence has {}",
                                    qualities_ + (next_header ? 0 : text.size()), letters_));
    }
    if (invalid != 0) {
        records.fail(fmt::format("{} is not a quality character",
                                 in_quotes({std::ranges::find_if_not(text, is_quality), 1})));
    }
    qualities_ += text.size();
    quality_line_ = records.line;
    if (qualities_ < letters_) return;
    records.close();
    state_ = State::header;
}

void FastqGrammar::finish(RecordWriter& records) {
    if (state_ == State::sequence)
        records.fail("the file ends before the record's '+' line: it is truncated");
    if (state_ == State::quality) {
        records.fail(fmt::format("the file ends after {} of {} quality characters: it is truncated",
                                 qualities_, letters_));
    }
}

void ListGrammar::read_cells(std::string_view text, RecordWriter& records) {
    text = trim(text);
    // ";7" is a row that lost its sequence, not a comment.
    if (is_comment(text) && !(text[0] == ';' && parse_count(text.substr(1)))) return;
    if (text.starts_with('>') || text.starts_with('@'))
        records.fail("a FASTA or FASTQ header in a list of sequences");
    if (split_cells(text, kAnyDelimiter, cells_) != RowStatus::complete)
        records.fail("a quote is not closed at the end of its cell");
    drop_trailing_empty_cells(cells_);
    if (cells_.empty()) return;
    if (cells_.size() > 2) {
        records.fail(
            fmt::format("expected a sequence and at most a count, but found {} cells in {}; a "
                        "table needs --column",
                        cells_.size(), in_quotes(text)));
    }
    records.open();
    records.add_sequence(cells_[0]);
    if (cells_.size() == 2) records.set_count(cells_[1]);
    records.close();
}

void TableGrammar::read(TextLine line, RecordWriter& records) {
    const bool continued = !open_row_.empty();
    if (continued) {
        open_row_.append(line.text).push_back('\n');
        if (open_row_.size() > kMaxOpenRow) finish(records);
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

void TableGrammar::read_row(RecordWriter& records) {
    const Layout& layout = *layout_;
    const std::size_t given = cells_.size();
    drop_trailing_empty_cells(cells_);
    if (cells_.empty()) return;
    if (cells_.size() > layout.columns ||
        given <= std::max(layout.sequence_column, layout.count_column.value_or(0))) {
        records.fail(fmt::format("the row has {} cell{}, but the header has {}", given,
                                 given == 1 ? "" : "s", layout.columns));
    }
    if (given < layout.columns) records.note(Oddity::short_row, records.line);
    cells_.resize(layout.columns);
    if (cells_[layout.sequence_column] == layout.sequence_heading) {
        records.note(Oddity::repeated_header, records.line);
        return;
    }
    records.open();
    records.add_sequence(cells_[layout.sequence_column]);
    if (layout.count_column) records.set_count(cells_[*layout.count_column]);
    records.close();
}

void TableGrammar::finish(RecordWriter& /*records*/) const {
    if (!open_row_.empty())
        throw LineError(open_row_line_, "a quote opens here and is never closed");
}

}  // namespace slidesort::detail
