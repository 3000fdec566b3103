// Where a header holds its record's abundance.
#pragma once

#include <optional>
#include <string_view>

namespace slidesort::detail {

// The text after the first "size=" that starts a ';'-separated field, as a part of `header`. Unless
// a ';' comes right before the field, that text must be a count.
std::optional<std::string_view> size_field(std::string_view header);

// The digits after the last '_' of a name that ends in them, as swarm writes an abundance.
std::optional<std::string_view> final_count(std::string_view name);

// A header up to its first blank.
constexpr std::string_view first_word(std::string_view header) {
    return header.substr(0, header.find_first_of(" \t"));
}

// The value of the field sample=, or nothing.
std::string_view sample_field(std::string_view header);

}  // namespace slidesort::detail
