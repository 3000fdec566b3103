#include "engine/runtime/text.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>

namespace slidesort::detail {
namespace {

std::optional<std::uint64_t> parse_digits(std::string_view text) {
    std::uint64_t number = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc() || stop != text.data() + text.size()) return std::nullopt;
    return number;
}

}  // namespace

std::string_view trim(std::string_view text) {
    constexpr std::array<std::string_view, 5> kBlanks = {" ", "\t", kNoBreakSpace, kByteOrderMark,
                                                         "\x1A"};
    const auto ordinary = [](char c) { return c > ' ' && c <= '~'; };
    for (std::size_t before = 0; !text.empty() && text.size() != before;) {
        if (ordinary(text.front()) && ordinary(text.back())) break;
        before = text.size();
        for (const std::string_view blank : kBlanks) {
            if (text.starts_with(blank)) text.remove_prefix(blank.size());
            if (text.ends_with(blank)) text.remove_suffix(blank.size());
        }
    }
    return text;
}

std::string to_lower(std::string_view text) {
    std::string lower(text);
    for (char& c : lower) {
        if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
    }
    return lower;
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
    if (text.size() == 1 && is_digit(text[0])) return text[0] - '0';
    if (const auto plain =
            parse_digits(text.substr(0, text.size() - (text.ends_with(".0") ? 2 : 0))))
        return plain;
    const std::size_t e = text.find_first_of("eE");
    if (e == 0 || e == std::string_view::npos) return std::nullopt;
    const auto exponent =
        parse_digits(text.substr(e + (text.substr(e + 1).starts_with('+') ? 2 : 1)));
    constexpr std::uint64_t kMostDigits = 20;  // of a 64-bit number
    if (!exponent || *exponent > kMostDigits) return std::nullopt;
    std::string digits(text.substr(0, e));
    const std::size_t point = std::min(digits.find('.'), digits.size());
    digits.erase(point, 1);
    if (digits.find_first_not_of('0', point + *exponent) != std::string::npos) return std::nullopt;
    digits.resize(point + *exponent, '0');
    return parse_digits(digits);
}

void append_utf8(unsigned code, std::string& to) {
    if (code < 0x80) {
        to.push_back(static_cast<char>(code));
        return;
    }
    const unsigned tail = 1 + (code >= 0x800 ? 1 : 0) + (code >= 0x10000 ? 1 : 0);
    to.push_back(static_cast<char>(0xFF80U >> tail | code >> 6 * tail));
    for (unsigned i = tail; i-- > 0;)
        to.push_back(static_cast<char>(0x80 | (code >> 6 * i & 0x3F)));
}

bool is_utf8(std::string_view text) {
    for (std::size_t at = 0; at < text.size();) {
        const unsigned lead = byte_at(text, at++);
        if (lead < 0x80) continue;
        if (lead < 0xC2 || lead > 0xF4) return false;
        for (int tail = std::countl_one(static_cast<std::uint8_t>(lead)) - 1; tail > 0;
             --tail, ++at) {
            if (at == text.size() || (byte_at(text, at) & 0xC0) != 0x80) return false;
        }
    }
    return true;
}

// Bytes 0x80 to 0x9F are read as in Windows-1252, since most such files come from Windows.
std::string from_latin1(std::string_view text) {
    constexpr std::u16string_view kWindows1252 = u"€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8DŽ\x8F\x90‘’“”•–—˜™š›œ\x9DžŸ";
    static_assert(kWindows1252.size() == 32);
    std::string utf8;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const unsigned byte = byte_at(text, at);
        append_utf8((byte & 0xE0) == 0x80 ? kWindows1252[byte - 0x80] : byte, utf8);
    }
    return utf8;
}

std::string printable(std::string_view text) {
    const bool utf8 = is_utf8(text);
    std::string out;
    for (std::size_t at = 0; at < text.size(); ++at) {
        const unsigned byte = byte_at(text, at);
        if (byte < ' ' || byte == 0x7F || (byte > 0x7F && !utf8)) {
            out += fmt::format("\\x{:02X}", byte);
        } else {
            out += text[at];
        }
    }
    return out;
}

std::string in_quotes(std::string_view text) {
    return fmt::format("'{}{}'", printable(text.substr(0, kMaxQuotedBytes)),
                       text.size() > kMaxQuotedBytes ? "..." : "");
}

}  // namespace slidesort::detail
