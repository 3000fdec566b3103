// Splits a row of a table or list into cells, with quotes as in RFC 4180.
#pragma once

#include <algorithm>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>
#include <vector>

#include "engine/read/text/diagnostics.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

// In a list, cells end at a tab, comma, semicolon or run of blanks.
inline constexpr char kAnyDelimiter = '\0';

// The usual delimiters of tables, and one that stands for any run of blanks.
inline constexpr std::string_view kDelimiters = "\t,;";
inline constexpr char kBlankDelimiter = ' ';

using Cells = std::vector<std::string_view>;

enum class RowStatus : std::uint8_t { complete, open_quote, text_after_quote };

inline constexpr std::size_t kNone = std::string_view::npos;

inline std::size_t closing_quote(std::string_view row, std::size_t opening) {
    std::size_t at = row.find('"', opening + 1);
    while (at != kNone && row.substr(at).starts_with("\"\"")) at = row.find('"', at + 2);
    return at;
}

// The top bit of each byte that equals `wanted`.
inline std::uint64_t bytes_equal_to(std::uint64_t word, char wanted) {
    constexpr std::uint64_t kLowBits = 0x7F7F7F7F7F7F7F7F;
    const std::uint64_t differ = word ^ static_cast<unsigned char>(wanted) * 0x0101010101010101U;
    return ~(((differ & kLowBits) + kLowBits) | differ | kLowBits);
}

// Takes 8 bytes at a time. False for a row that is shorter, or has a quote.
inline bool split_plain_row(std::string_view row, char delimiter, Cells& cells) {
    if (row.size() < 8) return false;
    const char* begin = row.data();
    const auto add = [&](const char* end) {
        const auto ordinary = [](char c) { return static_cast<signed char>(c) > ' '; };
        cells.emplace_back(begin, end);
        if (begin != end && !(ordinary(*begin) && ordinary(end[-1])))
            cells.back() = trim(cells.back());
        begin = end + 1;
    };
    for (std::size_t at = 0; at < row.size(); at += 8) {
        const std::size_t from = std::min(at, row.size() - 8);
        std::uint64_t word = 0;
        std::memcpy(&word, row.data() + from, sizeof word);
        word >>= 8 * (at - from);
        if (bytes_equal_to(word, '"') != 0) return false;
        for (std::uint64_t ends = bytes_equal_to(word, delimiter); ends != 0; ends &= ends - 1)
            add(row.data() + at + std::countr_zero(ends) / 8);
    }
    add(row.data() + row.size());
    return true;
}

// A quote that is still open after this many bytes is reported as never closed. The limit keeps a
// stray quote from buffering the rest of the file.
inline constexpr std::size_t kMaxOpenRowBytes = std::size_t{1} << 20;

// As split_cells, a byte at a time.
inline RowStatus split_cells_in_turn(std::string_view row, char delimiter, Cells& cells) {
    const bool list = delimiter == kAnyDelimiter;
    const bool blanks = list || delimiter == kBlankDelimiter;
    const auto is_delimiter = [=](char c) {
        return list ? c == '\t' || c == ',' || c == ';' : c == delimiter && !blanks;
    };
    std::size_t at = 0;
    const auto skip_blanks = [&] {
        while (at < row.size() && is_blank(row[at]) && (blanks || row[at] != delimiter)) ++at;
    };
    cells.clear();
    for (;;) {
        skip_blanks();
        const std::size_t begin = at;
        if (at < row.size() && row[at] == '"') {
            const std::size_t end = closing_quote(row, at);
            if (end == kNone) return RowStatus::open_quote;
            cells.push_back(trim(row.substr(begin + 1, end - begin - 1)));
            at = end + 1;
        } else {
            while (at < row.size() && !is_delimiter(row[at]) && !(blanks && is_blank(row[at])))
                ++at;
            cells.push_back(trim(row.substr(begin, at - begin)));
        }
        const std::size_t end = at;
        skip_blanks();
        if (at == row.size()) return RowStatus::complete;
        if (is_delimiter(row[at])) {
            ++at;
        } else if (!blanks || at == end) {
            return RowStatus::text_after_quote;
        }
    }
}

// Cells are trimmed and lose their outer quotes; doubled quotes inside stay doubled.
inline RowStatus split_cells(std::string_view row, char delimiter, Cells& cells) {
    cells.clear();
    if (delimiter != kAnyDelimiter && delimiter != kBlankDelimiter &&
        split_plain_row(row, delimiter, cells))
        return RowStatus::complete;
    return split_cells_in_turn(row, delimiter, cells);
}

// The number of cells in a table's row. It splits the row into `room` only where it must.
inline std::size_t count_cells(std::string_view row, char delimiter, Cells& room) {
    if (delimiter != kBlankDelimiter && row.find('"') == kNone)
        return static_cast<std::size_t>(std::ranges::count(row, delimiter)) + 1;
    split_cells(row, delimiter, room);
    return room.size();
}

// A cell with one quote for each doubled one.
inline std::string unquoted(std::string_view cell) {
    std::string text;
    for (std::size_t at = 0; at < cell.size(); at += cell.substr(at).starts_with("\"\"") ? 2 : 1)
        text += cell[at];
    return text;
}

// Each cell unquoted, and in UTF-8.
inline std::vector<std::string> texts_of(const Cells& cells) {
    Transcoder latin1;
    std::vector<std::string> texts;
    for (const std::string_view cell : cells) texts.push_back(latin1.as_utf8(unquoted(cell)));
    return texts;
}

// The text as a cell, in quotes if it needs them.
inline std::string as_cell(std::string_view text, char delimiter) {
    if (text.find_first_of(std::string("\"\r\n") + delimiter) == kNone) return std::string(text);
    std::string cell = "\"";
    for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
    return cell + '"';
}

// Removes the first cell from a table's row, and returns its text: unquoted, but not trimmed.
inline std::string take_cell_text(std::string_view& row, char delimiter) {
    const bool blanks = delimiter == kBlankDelimiter;
    std::size_t begin = 0;
    while (begin < row.size() && is_blank(row[begin]) && (blanks || row[begin] != delimiter))
        ++begin;
    const bool quoted = row.substr(begin).starts_with('"');
    const std::size_t inside = quoted ? std::min(closing_quote(row, begin), row.size()) : begin;
    std::size_t end = inside;
    while (end < row.size() && row[end] != delimiter && !(blanks && is_blank(row[end]))) ++end;
    if (!quoted && !blanks) begin = 0;
    std::string text = quoted ? unquoted(row.substr(begin + 1, inside - begin - 1))
                              : std::string(row.substr(begin, end - begin));
    row.remove_prefix(std::min(end + 1, row.size()));
    return text;
}

// For the files that we write, where a quote belongs to a name. The line and its cells are trimmed.
inline void split_at_tabs(std::string_view line, Cells& cells) {
    cells.clear();
    while (!line.empty()) cells.push_back(trim(take_until(line, '\t')));
}

// False for a line of only delimiters, blanks and quotes, as spreadsheets write an empty row.
constexpr bool has_cell(std::string_view line) {
    return line.find_first_not_of(",; \t\"") != std::string_view::npos;
}

// A line such as "[Data],,," in an Illumina sample sheet.
constexpr bool is_section_title(std::string_view line) {
    const std::size_t end = line.find(']');
    return line.starts_with('[') && end != std::string_view::npos &&
           !has_cell(line.substr(end + 1));
}

inline void drop_trailing_empty_cells(Cells& cells) {
    while (!cells.empty() && cells.back().empty()) cells.pop_back();
}

// Turns the lines of a table into rows. A row goes on over several lines while a quote is open.
class RowReader {
public:
    explicit RowReader(char delimiter) : delimiter_(delimiter) {}

    // True if this line ends a row, which is then in `cells` until the next call. Throws LineError.
    bool read(std::string_view line, std::uint64_t number) {
        if (!between_rows()) {
            joined_.append("\n").append(line);
            if (joined_.size() >= kMaxOpenRowBytes) finish();
            if (line.find('"') == std::string_view::npos) return false;
        }
        const RowStatus status = split_cells(between_rows() ? line : joined_, delimiter_, cells);
        if (status == RowStatus::text_after_quote) {
            throw LineError(
                number,
                "text follows a closing quote; a quote inside a quoted cell must be doubled");
        }
        if (status == RowStatus::complete) {
            open_line_ = 0;
        } else if (between_rows()) {
            joined_ = line;
            open_line_ = number;
        }
        return between_rows();
    }

    [[nodiscard]] bool between_rows() const { return open_line_ == 0; }
    // Throws LineError if a quote is still open.
    void finish() const {
        if (!between_rows()) throw LineError(open_line_, "a quote opens here and is never closed");
    }

    Cells cells;

private:
    char delimiter_;
    std::string joined_;           // the last row of several lines
    std::uint64_t open_line_ = 0;  // where that row began, while it is unfinished
};

}  // namespace slidesort::detail
