// Numbers as people type and read them.
#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <utility>

namespace slidesort::cli {

// Throws OptionError, naming the option and the limit.
unsigned parse_number(std::string_view option, std::string_view text, unsigned least,
                      unsigned most);

// Two whole numbers, as in "1:8" or "-12:-1".
std::pair<std::int64_t, std::int64_t> parse_range(std::string_view option, std::string_view text);

double parse_decimal(std::string_view option, std::string_view text, double least, double most);

// "512M", "1.5G" or "8GiB", in powers of 1,024, or plain bytes.
std::uint64_t parse_size(std::string_view option, std::string_view text);

// One character, or "tab".
char parse_delimiter(std::string_view option, std::string_view text);

// "1,234"
std::string grouped(std::uint64_t number);
// "1 pair", "1,234 pairs"
std::string counted(std::uint64_t number, std::string_view noun);

}  // namespace slidesort::cli
