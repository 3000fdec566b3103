#include "apps/support/numbers.hpp"

#include <fmt/format.h>

#include <cctype>
#include <charconv>
#include <cmath>

#include <slidesort/error.hpp>

namespace slidesort::cli {

unsigned parse_number(std::string_view option, std::string_view text, unsigned least,
                      unsigned most) {
    unsigned value = 0;
    const auto [stop, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (stop != text.data() + text.size() || error == std::errc::invalid_argument ||
        (error == std::errc() && value < least)) {
        throw OptionError(
            fmt::format("{}: '{}' is not a whole number of {} or more", option, text, least));
    }
    if (error != std::errc() || value > most)
        throw OptionError(
            fmt::format("{}: {} is over the limit of {}", option, text, grouped(most)));
    return value;
}

std::pair<std::int64_t, std::int64_t> parse_range(std::string_view option, std::string_view text) {
    const auto whole = [&](std::string_view part) {
        std::int64_t value = 0;
        const auto [end, error] = std::from_chars(part.data(), part.data() + part.size(), value);
        if (error != std::errc() || end != part.data() + part.size())
            throw OptionError(fmt::format("{}: '{}' is not of the form A:B, such as 1:16 or -12:-1",
                                          option, text));
        return value;
    };
    const std::size_t colon = text.find(':');
    return {whole(text.substr(0, colon)),
            whole(colon == std::string_view::npos ? "" : text.substr(colon + 1))};
}

double parse_decimal(std::string_view option, std::string_view text, double least, double most) {
    double value = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), value);
    if (error != std::errc() || end != text.data() + text.size() ||
        !(value >= least && value <= most))
        throw OptionError(
            fmt::format("{}: '{}' is not a number from {} to {}", option, text, least, most));
    return value;
}

char parse_delimiter(std::string_view option, std::string_view text) {
    if (text.size() != 1 && text != "tab" && text != "\\t")
        throw OptionError(fmt::format("{}: '{}' is not one character, or 'tab'", option, text));
    return text.size() == 1 ? text[0] : '\t';
}

std::uint64_t parse_size(std::string_view option, std::string_view text) {
    double bytes = 0;
    const char* end =
        std::from_chars(text.data(), text.data() + text.size(), bytes, std::chars_format::fixed)
            .ptr;
    std::string unit(end, text.data() + text.size());
    for (char& c : unit) c = static_cast<char>(std::toupper(static_cast<unsigned char>(c)));
    const std::size_t power =
        unit.empty() ? std::string::npos : std::string_view("KMGT").find(unit.front());
    if (power != std::string::npos) {
        bytes = std::ldexp(bytes, 10 * static_cast<int>(power + 1));
        unit.erase(0, unit.ends_with("IB") ? 2 : 1);
    }
    if (!(bytes >= 1 && bytes < 1e18) || (!unit.empty() && unit != "B"))
        throw OptionError(fmt::format("{}: '{}' is not a size such as 512M or 8G", option, text));
    return static_cast<std::uint64_t>(bytes);
}

std::string grouped(std::uint64_t number) {
    return number < 1000 ? std::to_string(number)
                         : fmt::format("{},{:03}", grouped(number / 1000), number % 1000);
}

std::string counted(std::uint64_t number, std::string_view noun) {
    return fmt::format("{} {}{}", grouped(number), noun, number == 1 ? "" : "s");
}

}  // namespace slidesort::cli
