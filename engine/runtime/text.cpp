#include "engine/runtime/text.hpp"

#include <fmt/format.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cmath>

#include <slidesort/error.hpp>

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

std::string_view take_until(std::string_view& text, char separator) {
    const std::string_view taken = text.substr(0, text.find(separator));
    text.remove_prefix(std::min(taken.size() + 1, text.size()));
    return taken;
}

bool is_listed(std::string_view word, std::string_view words) {
    while (!words.empty()) {
        if (take_until(words, ' ') == word) return true;
    }
    return false;
}

std::optional<std::uint64_t> parse_count(std::string_view text) {
    // Most counts are a few digits.
    std::uint64_t number = 0;
    std::size_t size = 0;
    for (; size < std::min<std::size_t>(text.size(), 9) && is_digit(text[size]); ++size)
        number = 10 * number + static_cast<unsigned>(text[size] - '0');
    if (size > 0 && size == text.size()) return number;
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

std::optional<std::uint64_t> parse_rounded(std::string_view text) {
    const std::size_t point = text.find_first_of(".,");
    if (text.empty() || !is_digit(text[0]) ||
        (point <= 3 && text[0] != '0' && text.size() == point + 4 &&
         std::ranges::all_of(text.substr(point + 1), is_digit)))
        return std::nullopt;
    std::string plain(text);
    if (point < plain.size()) plain[point] = '.';
    double value = 0;
    const auto [stop, error] = std::from_chars(plain.data(), plain.data() + plain.size(), value);
    // Above this, a double lacks some whole numbers.
    constexpr double kMostExact = 0x1p53;
    if (error != std::errc() || stop != plain.data() + plain.size() || value >= kMostExact)
        return std::nullopt;
    return static_cast<std::uint64_t>(std::llround(value));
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

std::string_view Transcoder::append(std::string_view text, std::string& to) {
    if (!converter_) {
        iconv_t opened = iconv_open("UTF-8", encoding_);
        if (std::bit_cast<std::intptr_t>(opened) == -1)
            throw Error(std::string("this system's iconv cannot read ") + encoding_);
        converter_.reset(opened, iconv_close);
    }
    // No byte of the input makes more than three.
    std::size_t room = 3 * text.size();
    std::size_t left = text.size();
    to.resize(to.size() + room);
    char* in = const_cast<char*>(text.data());
    char* out = to.data() + to.size() - room;
    iconv(converter_.get(), &in, &left, &out, &room);
    to.resize(to.size() - room);
    return text.substr(text.size() - left);
}

std::string Transcoder::as_utf8(std::string_view name) {
    if (is_utf8(name)) return std::string(name);
    std::string text;
    for (; !(name = append(name, text)).empty(); name.remove_prefix(1)) text += {'\xC2', name[0]};
    return text;
}

}  // namespace slidesort::detail
