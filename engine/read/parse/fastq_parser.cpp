#include <fmt/format.h>

#include <algorithm>

#include "engine/read/parse/format_parsers.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/header_fields.hpp"

namespace slidesort::detail {
namespace {

bool is_quality(char c) { return c >= '!' && c <= '~'; }

}  // namespace

void FastqParser::read(TextLine line, RecordBuilder& records) {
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
        gaps_.clear();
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
            for (std::size_t at = 0; records.slab.keeps_qualities() && at < text.size(); ++at) {
                if (text[at] == '-' || text[at] == '.') gaps_.push_back(letters_ + at);
            }
        }
        letters_ += text.size();
    }
}

void FastqParser::read_separator(std::string_view text, RecordBuilder& records) {
    if (!text.empty()) {
        const std::string_view header = trim(header_);
        text = trim(text);
        if (text != header && text != first_word(header)) {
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

void FastqParser::read_quality(TextLine line, RecordBuilder& records) {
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
    if (records.slab.keeps_qualities()) keep_qualities(text, records.slab);
    qualities_ += text.size();
    quality_line_ = records.line;
    if (qualities_ < letters_) return;
    records.close();
    state_ = State::header;
}

// A gap's quality is dropped with it.
void FastqParser::keep_qualities(std::string_view text, SlabBuilder& slab) const {
    std::size_t from = 0;
    for (auto gap = std::ranges::lower_bound(gaps_, qualities_);
         gap != gaps_.end() && *gap - qualities_ < text.size(); ++gap) {
        slab.add_qualities(text.substr(from, *gap - qualities_ - from));
        from = *gap - qualities_ + 1;
    }
    slab.add_qualities(text.substr(from));
}

void FastqParser::finish(RecordBuilder& records) {
    if (state_ == State::sequence)
        records.fail("the file ends before the record's '+' line: it is truncated");
    if (state_ == State::quality) {
        records.fail(fmt::format("the file ends after {} of {} quality characters: it is truncated",
                                 qualities_, letters_));
    }
}

}  // namespace slidesort::detail
