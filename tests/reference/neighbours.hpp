// The joined table and the report of `pairs`, by brute force.
#pragma once

#include <map>

#include "tests/reference/pairs.hpp"

namespace reference {

// The cells of each row, by RFC 4180.
inline std::vector<Texts> table_cells(std::string_view text, char delimiter) {
    std::vector<Texts> rows(1, Texts(1));
    bool quoted = false;
    for (std::size_t i = 0; i < text.size(); ++i) {
        const char c = text[i];
        if (c == '"' && (quoted || rows.back().back().empty())) {
            const bool doubled = quoted && text.substr(i).starts_with("\"\"");
            if (doubled) rows.back().back() += text[i++];
            quoted = doubled || !quoted;
        } else if (!quoted && c == delimiter) {
            rows.back().emplace_back();
        } else if (!quoted && c == '\n') {
            rows.emplace_back(1);
        } else if (quoted || c != '\r') {
            rows.back().back() += c;
        }
    }
    rows.pop_back();
    return rows;
}

// The first row of each table is its header.
inline std::vector<Texts> joined(const std::vector<Texts>& input, const std::vector<Texts>& against,
                                 const std::vector<slidesort::Pair>& pairs, bool strands) {
    std::vector<Texts> rows{input[0]};
    for (const std::string& heading : against[0]) rows[0].push_back("match_" + heading);
    rows[0].emplace_back("distance");
    if (strands) rows[0].emplace_back("strand");
    for (std::size_t record = 0; record + 1 < input.size(); ++record) {
        const std::size_t before = rows.size();
        for (const slidesort::Pair& pair : pairs) {
            if (pair.first != record) continue;
            Texts& row = rows.emplace_back(input[record + 1]);
            std::ranges::copy(against[pair.second + 1], std::back_inserter(row));
            row.push_back(std::to_string(pair.distance));
            if (strands) row.emplace_back(pair.reverse ? "-" : "+");
        }
        if (rows.size() == before) rows.emplace_back(input[record + 1]).resize(rows[0].size());
    }
    return rows;
}

// By the first record of each distinct sequence. kInfinite if no different one is within the limit.
inline std::map<std::uint32_t, int> nearest_different(const Texts& texts, const Texts* against,
                                                      slidesort::PairOptions options,
                                                      slidesort::Alphabet alphabet) {
    options.unique = true;
    options.nearest = false;
    options.top = 0;
    const Texts& others = against != nullptr ? *against : texts;
    std::map<std::uint32_t, int> least;
    for (const std::uint32_t record : taking_part(texts, options, alphabet))
        least[record] = kInfinite;
    for (const slidesort::Pair& pair : pairs(texts, &others, options, alphabet)) {
        if (Record(texts[pair.first]).parts != Record(others[pair.second]).parts)
            least[pair.first] = std::min<int>(least[pair.first], pair.distance);
    }
    return least;
}

}  // namespace reference
