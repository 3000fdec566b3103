// What a header says of its record: its abundance, its sample and its read pair.
#pragma once

#include <optional>
#include <string_view>

#include <slidesort/sequences.hpp>

namespace slidesort::detail {

// The text after the first "size=" that starts a ';'-separated field, as a view into `header`.
// Unless a ';' comes right before the field, that text must be a count.
std::optional<std::string_view> size_field(std::string_view header);

constexpr bool counts_end_names(Abundance source) {
    return source == Abundance::swarm || source == Abundance::suffix;
}
// The digits that end a name, if they are a count in this style: swarm or suffix.
std::optional<std::string_view> final_count(std::string_view name, Abundance style);

// A header up to its first blank.
constexpr std::string_view first_word(std::string_view header) {
    return header.substr(0, header.find_first_of(" \t"));
}

// The value of the field sample= or barcodelabel=, or nothing.
std::string_view sample_field(std::string_view header);
// The letters, digits and '_' that start a name.
std::string_view sample_prefix(std::string_view name);

// Whether two headers have the same name, apart from "/1", SRA's ".1" or Illumina's "_1:N:...".
bool are_mates(std::string_view a, std::string_view b);

}  // namespace slidesort::detail
