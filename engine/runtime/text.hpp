// Small operations on the text of input lines.
#pragma once

#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <string_view>

namespace slidesort::detail {

inline constexpr std::string_view kByteOrderMark = "\xEF\xBB\xBF";

inline constexpr std::string_view kNoBreakSpace = "\xC2\xA0";

inline unsigned byte_at(std::string_view text, std::size_t at) {
    return static_cast<unsigned char>(text[at]);
}

constexpr bool is_blank(char c) { return c == ' ' || c == '\t'; }
constexpr bool is_digit(char c) { return c >= '0' && c <= '9'; }

constexpr bool consists_of(std::string_view text, std::string_view characters) {
    return text.find_first_not_of(characters) == std::string_view::npos;
}

// Removes blanks from both ends. No-break spaces, the DOS end-of-file mark and byte-order marks
// count as blanks; concatenated files have byte-order marks in the middle.
std::string_view trim(std::string_view text);

std::string to_lower(std::string_view text);

// Removes the text up to the first separator, and returns it.
std::string_view take_until(std::string_view& text, char separator);
// Whether `word` is one of `words`, which have a space between them.
bool is_listed(std::string_view word, std::string_view words);

// A whole number within 64 bits: "12", or as pandas and R write it, "12.0" or "1.2e+01". "12.000"
// could mean thousands, and is refused.
std::optional<std::uint64_t> parse_count(std::string_view text);
// The whole number nearest to "3.5" or "3,5". "1.200" and "1,200" could mean thousands, and are
// refused.
std::optional<std::uint64_t> parse_rounded(std::string_view text);

bool is_utf8(std::string_view text);

// For messages: on one line, in valid UTF-8, with control characters spelled out.
std::string printable(std::string_view text);
// The same in quotes, and cut after kMaxQuotedBytes so that a message stays readable.
inline constexpr std::size_t kMaxQuotedBytes = 60;
std::string in_quotes(std::string_view text);

// Turns text of another encoding into UTF-8.
class Transcoder {
public:
    // The name is iconv's. The default is Latin-1 as Windows writes it.
    explicit Transcoder(const char* encoding = "CP1252") : encoding_(encoding) {}

    // Appends the text up to its first broken or unfinished character, and returns the rest.
    std::string_view append(std::string_view text, std::string& to);
    // A name that is UTF-8 stays as it is. In any other, a broken byte stands for its code point.
    std::string as_utf8(std::string_view name);

private:
    const char* encoding_;
    std::shared_ptr<void> converter_;  // opened at its first use, which most inputs never make
};

}  // namespace slidesort::detail
