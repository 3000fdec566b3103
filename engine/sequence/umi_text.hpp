// A UMI as names and tags spell it.
#pragma once

#include <array>
#include <string_view>

#include "engine/runtime/text.hpp"

namespace slidesort::detail {

// What follows the last separator, less the "/1" or "/2" of a mate. Empty without a separator.
inline std::string_view umi_field(std::string_view name, char separator) {
    if (separator != '/' && (name.ends_with("/1") || name.ends_with("/2"))) name.remove_suffix(2);
    const std::size_t at = name.rfind(separator);
    return at == std::string_view::npos ? std::string_view() : name.substr(at + 1);
}

// Writes the UMI in upper case, with T for U, and with X for the '-' or '+' that joins two UMIs.
// False unless it has a base, and nothing but bases and those.
inline bool spell_umi(std::string_view text, char* out) {
    static constexpr std::array<char, 256> kSpelling = [] {
        std::array<char, 256> all{};
        for (const char c : std::string_view("ACGTUNRYKMSWBDHV"))
            all[static_cast<unsigned char>(c)] = all[static_cast<unsigned char>(c | 0x20)] = c;
        all['U'] = all['u'] = 'T';
        all['-'] = all['+'] = 'X';
        return all;
    }();
    bool has_base = false;
    for (std::size_t at = 0; at < text.size(); ++at) {
        out[at] = kSpelling[byte_at(text, at)];
        if (out[at] == '\0') return false;
        has_base = has_base || out[at] != 'X';
    }
    return has_base;
}

inline std::string name_without_umi(std::string_view name, char separator) {
    return "the name " + in_quotes(name) + " does not end in " + in_quotes({&separator, 1}) +
           " and a UMI";
}

}  // namespace slidesort::detail
