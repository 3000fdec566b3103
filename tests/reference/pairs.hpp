// All pairs by brute force, following the words of docs/pairs.md.
#pragma once

#include <cmath>
#include <set>
#include <string>
#include <vector>

#include <slidesort/pairs.hpp>

#include "tests/reference/tcrdist.hpp"

namespace reference {

using Texts = std::vector<std::string>;

inline std::string_view known_letters(slidesort::Alphabet alphabet) {
    return alphabet == slidesort::Alphabet::dna ? "ACGT" : "ACDEFGHIKLMNPQRSTVWY";
}

// From wildcards that are each followed by their members.
inline Texts members_of(std::initializer_list<std::string_view> wildcards) {
    Texts members;
    for (int c = 0; c < 128; ++c) members.emplace_back(1, static_cast<char>(c));
    for (const std::string_view own : wildcards)
        members[static_cast<unsigned char>(own[0])] = own.substr(1);
    return members;
}

inline const Texts& wildcards_of(slidesort::Alphabet alphabet) {
    static const Texts of_bases = members_of({"N.", "X.", "?.", "-.", "RAG", "YCT", "KGT", "MAC",
                                              "SCG", "WAT", "BCGT", "DAGT", "HACT", "VACG"});
    static const Texts of_amino_acids = members_of({"X.", "?.", "-.", "BDN", "JIL", "ZEQ"});
    return alphabet == slidesort::Alphabet::dna ? of_bases : of_amino_acids;
}

inline Costs costs_of(const slidesort::DistanceModel& model, slidesort::Alphabet alphabet) {
    return {static_cast<int>(model.mismatch),
            model.metric == slidesort::Metric::hamming ? 1 << 20 : static_cast<int>(model.gap_open),
            static_cast<int>(model.gap_extend),
            model.unknown == slidesort::Unknown::mismatch ? known_letters(alphabet) : "",
            model.unknown == slidesort::Unknown::wildcard ? &wildcards_of(alphabet) : nullptr,
            model.free_ends};
}

inline Texts split(std::string_view text, char separator) {
    Texts pieces(1);
    for (const char c : text)
        c == separator ? void(pieces.emplace_back()) : pieces.back().push_back(c);
    return pieces;
}

// A text is a record's parts with '+' between, and then a ':' before each of its group's cells. A
// cell lists genes with ',' between.
struct Record {
    explicit Record(std::string_view text) : cells(split(text, ':')), parts(split(cells[0], '+')) {
        cells.erase(cells.begin());
        for (const std::string& part : parts) letters += part;
    }

    [[nodiscard]] bool is_empty() const {
        return std::ranges::count(parts, "") + std::ranges::count(cells, "") > 0;
    }
    [[nodiscard]] bool is_comparable(const Record& other) const {
        for (std::size_t i = 0; i < cells.size(); ++i) {
            const Texts own = split(cells[i], ',');
            if (std::ranges::find_first_of(own, split(other.cells[i], ',')) == own.end())
                return false;
        }
        return parts.size() == other.parts.size();
    }
    [[nodiscard]] int distance_to(const Record& other, const slidesort::DistanceModel& model,
                                  const Costs& costs) const {
        int sum = 0;
        for (std::size_t i = 0; i < parts.size(); ++i) {
            if (model.metric == slidesort::Metric::tcrdist) {
                sum += tcrdist(parts[i], other.parts[i], costs,
                               model.gap_position == slidesort::GapPosition::best);
            } else if (model.metric == slidesort::Metric::hamming) {
                sum += substitutions(parts[i], other.parts[i], costs);
            } else {
                sum += distance(parts[i], other.parts[i], costs);
            }
        }
        return sum;
    }

    Texts cells;
    Texts parts;
    std::string letters;
};

// Error rates in tests have at most three decimals.
inline int limit_of(const Record& a, const Record& b, const slidesort::PairOptions& options) {
    const long limit = std::min<long>(options.max_distance, kInfinite - 1);
    if (!options.model.error_rate) return static_cast<int>(limit);
    const long longer = std::max(std::ssize(a.letters), std::ssize(b.letters));
    return static_cast<int>(
        std::min(limit, std::lround(*options.model.error_rate * 1000) * longer / 1000));
}

inline std::vector<std::uint32_t> taking_part(const Texts& texts,
                                              const slidesort::PairOptions& options,
                                              slidesort::Alphabet alphabet) {
    std::vector<std::uint32_t> records;
    std::set<std::string> seen;
    for (std::uint32_t i = 0; i < texts.size(); ++i) {
        const Record record(texts[i]);
        const bool unknown =
            record.letters.find_first_not_of(known_letters(alphabet)) != std::string::npos;
        if (record.is_empty() || (unknown && options.model.unknown == slidesort::Unknown::skip))
            continue;
        if (seen.insert(texts[i]).second || !options.unique) records.push_back(i);
    }
    return records;
}

// In sorted order. `against` is null for a search within `texts`.
inline std::vector<slidesort::Pair> pairs(const Texts& texts, const Texts* against,
                                          const slidesort::PairOptions& options,
                                          slidesort::Alphabet alphabet) {
    const Texts& others = against != nullptr ? *against : texts;
    Costs costs = costs_of(options.model, alphabet);
    const std::vector<std::uint32_t> partners = taking_part(others, options, alphabet);
    const std::vector<Record> seconds(others.begin(), others.end());
    const unsigned top = options.nearest ? 1 : options.top;
    std::vector<slidesort::Pair> all;
    for (const std::uint32_t i : taking_part(texts, options, alphabet)) {
        std::vector<slidesort::Pair> found;
        const Record first(texts[i]);
        for (const std::uint32_t j : partners) {
            if ((against == nullptr && (top > 0 ? j == i : j <= i)) ||
                !first.is_comparable(seconds[j]))
                continue;
            costs.limit = limit_of(first, seconds[j], options);
            const int forward = first.distance_to(seconds[j], options.model, costs);
            const int reverse =
                options.model.both_strands
                    ? distance(first.letters, reverse_complement(seconds[j].letters), costs)
                    : kInfinite;
            const int least = std::min(forward, reverse);
            if (least > costs.limit) continue;
            found.push_back({i, j, static_cast<std::uint16_t>(least), reverse < forward});
        }
        std::ranges::copy_if(found, std::back_inserter(all), [&](const slidesort::Pair& pair) {
            const auto is_closer = [&](const slidesort::Pair& other) {
                return other.distance < pair.distance;
            };
            return top == 0 || std::ranges::count_if(found, is_closer) < top;
        });
    }
    return all;
}

}  // namespace reference
