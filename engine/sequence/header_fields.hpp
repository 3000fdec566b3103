// What a header says of its record: its abundance, its sample and its read pair.
#pragma once

#include <algorithm>
#include <optional>
#include <string_view>

#include <slidesort/sequences.hpp>

#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

// Such as "CB", in SAM.
inline bool is_tag_name(std::string_view name) {
    return name.size() == 2 && is_letter(name[0]) && (is_letter(name[1]) || is_digit(name[1]));
}

inline std::string_view pair_name(std::string_view name) {
    if (name.size() > 1 && (name.back() == '1' || name.back() == '2')) {
        const char mark = name[name.size() - 2];
        if (mark == '/' || mark == '.') return name.substr(0, name.size() - 2);
    }
    for (std::size_t at = name.find('_'); at != std::string_view::npos;
         at = name.find('_', at + 1)) {
        const std::string_view rest = name.substr(at + 1);
        if (rest.size() > 3 && is_digit(rest[0]) && is_listed(rest.substr(1, 3), ":N: :Y:"))
            return name.substr(0, at);
    }
    return name;
}

// The text after the first "size=" that starts a ';'-separated field, as a view into `header`.
// Unless a ';' comes right before the field, that text must be a count.
inline std::optional<std::string_view> size_field(std::string_view header) {
    constexpr std::string_view kKey = "size=";
    for (std::size_t at = header.find(kKey); at != std::string_view::npos;
         at = header.find(kKey, at + 1)) {
        const std::string_view before = header.substr(0, at);
        const std::string_view rest = header.substr(at + kKey.size());
        const std::string_view count = rest.substr(0, rest.find_first_of("; \t"));
        const bool starts_field = trim(before).empty() || trim(before).ends_with(';');
        if (before.ends_with(';') || (starts_field && parse_count(count))) return count;
    }
    return std::nullopt;
}

constexpr bool counts_end_names(Abundance source) {
    return source == Abundance::swarm || source == Abundance::suffix;
}

// The digits that end a name, if they are a count in this style: swarm or suffix.
inline std::optional<std::string_view> final_count(std::string_view name, Abundance style) {
    const std::string_view stem = name.substr(0, name.find_last_not_of("0123456789") + 1);
    const bool marked = stem.ends_with('_') || (style == Abundance::suffix &&
                                                (stem.ends_with('-') || stem.ends_with("_x")));
    if (!marked || stem.size() == name.size()) return std::nullopt;
    return name.substr(stem.size());
}

// A header up to its first blank.
constexpr std::string_view first_word(std::string_view header) {
    return header.substr(0, header.find_first_of(" \t"));
}

// The value of the field sample= or barcodelabel=, or nothing.
inline std::string_view sample_field(std::string_view header) {
    for (const std::string_view key : {"sample=", "barcodelabel="}) {
        for (std::size_t at = header.find(key); at != std::string_view::npos;
             at = header.find(key, at + 1)) {
            const std::string_view rest = header.substr(at + key.size());
            if (at == 0 || header[at - 1] == ';' || is_blank(header[at - 1]))
                return rest.substr(0, rest.find_first_of("; \t"));
        }
    }
    return {};
}

// The letters, digits and '_' that start a name.
inline std::string_view sample_prefix(std::string_view name) {
    const auto in_prefix = [](char c) {
        return is_letter(c) || is_digit(c) || c == '_' || (c & 0x80) != 0;
    };
    return {name.begin(), std::ranges::find_if_not(name, in_prefix)};
}

// Whether two headers have the same name, apart from "/1", SRA's ".1" or Illumina's "_1:N:...".
inline bool are_mates(std::string_view a, std::string_view b) {
    return a == b || pair_name(a) == pair_name(b) ||
           pair_name(first_word(trim(a))) == pair_name(first_word(trim(b)));
}

}  // namespace slidesort::detail
