// All overlaps by brute force, following the words of docs/overlaps.md.
#pragma once

#include <cmath>
#include <optional>
#include <tuple>

#include <slidesort/overlaps.hpp>

#include "tests/reference/pairs.hpp"

namespace reference {

// The fewest errors between all of `query` and a prefix of `target`, and the longest such prefix.
inline std::pair<unsigned, unsigned> best_prefix(std::string_view query, std::string_view target,
                                                 bool gaps) {
    const unsigned gap = gaps ? 1 : 1 << 16;
    std::vector<unsigned> row(target.size() + 1);
    for (unsigned j = 0; j < row.size(); ++j) row[j] = j * gap;
    for (const char letter : query) {
        unsigned diagonal = row[0];
        row[0] += gap;
        for (std::size_t j = 1; j < row.size(); ++j) {
            const unsigned along = diagonal + (letter == target[j - 1] ? 0 : 1);
            diagonal = row[j];
            row[j] = std::min({along, row[j] + gap, row[j - 1] + gap});
        }
    }
    const auto least = std::ranges::min_element(row.rbegin(), row.rend());
    return {*least, static_cast<unsigned>(row.rend() - least - 1)};
}

// [i][j]: the fewest errors between the query from letter i on and the target from j to anywhere.
inline std::vector<std::vector<unsigned>> suffix_errors(std::string_view query,
                                                        std::string_view target, bool gaps) {
    const unsigned gap = gaps ? 1 : 1 << 16;
    std::vector table(query.size() + 1, std::vector<unsigned>(target.size() + 1));
    for (std::size_t i = query.size(); i-- > 0;) {
        table[i].back() = table[i + 1].back() + gap;
        for (std::size_t j = target.size(); j-- > 0;) {
            table[i][j] = std::min({table[i + 1][j + 1] + (query[i] == target[j] ? 0 : 1),
                                    table[i + 1][j] + gap, table[i][j + 1] + gap});
        }
    }
    return table;
}

struct Line {
    slidesort::Stretch query;
    slidesort::Stretch target;
    bool contained;
    unsigned errors;

    friend auto operator<=>(const Line&, const Line&) = default;
};

class Overlaps {
public:
    // The error rate is taken in thousandths.
    Overlaps(const Texts& reads, const slidesort::OverlapOptions& options)
        : reads_(reads), options_(options), gaps_(options.metric == slidesort::Metric::edit) {}

    [[nodiscard]] std::vector<Line> all() const {
        std::vector<Line> lines;
        for (std::uint32_t b = 0; b < reads_.size(); ++b) {
            for (std::uint32_t a = 0; a < b; ++a) {
                if (reads_[a].empty() || reads_[b].empty()) continue;
                std::vector<Line> own;
                add_pair(a, b, false, own);
                if (options_.both_strands) add_pair(a, b, true, own);
                if (options_.one_per_pair && !own.empty())
                    own = {std::ranges::min(own, {}, &Line::errors)};
                lines.insert(lines.end(), own.begin(), own.end());
            }
        }
        std::ranges::sort(lines);
        return lines;
    }

private:
    struct Read {
        std::uint32_t record;
        bool reverse;
    };

    [[nodiscard]] unsigned bound(std::size_t length) const {
        const auto rate = static_cast<std::size_t>(std::lround(options_.error_rate * 1000));
        return options_.max_errors.value_or((rate * length + 999) / 1000);
    }
    [[nodiscard]] std::string text(Read read) const {
        return read.reverse ? reverse_complement(reads_[read.record]) : reads_[read.record];
    }
    [[nodiscard]] slidesort::Stretch stretch(Read read, unsigned begin, unsigned end) const {
        const auto size = static_cast<unsigned>(reads_[read.record].size());
        return {read.record, read.reverse ? size - end : begin, read.reverse ? size - begin : end,
                read.reverse};
    }
    [[nodiscard]] Line line(Read a, unsigned from, Read b, unsigned start, bool contained) const {
        const auto [errors, covered] =
            best_prefix(text(a).substr(from), text(b).substr(start), gaps_);
        return {stretch(a, from, static_cast<unsigned>(text(a).size())),
                stretch(b, start, start + covered), contained, errors};
    }

    // Each way round is a suffix and a prefix. The first wins a tie.
    [[nodiscard]] std::optional<Line> junction(
        const std::vector<std::pair<Read, Read>>& ways) const {
        std::optional<std::tuple<long, long, long>> best;
        std::pair<Read, Read> way{};
        unsigned from = 0;
        for (const auto& [a, b] : ways) {
            const auto table = suffix_errors(text(a), text(b), gaps_);
            for (long length = options_.min_overlap; length < std::ssize(table); ++length) {
                const long errors = table[table.size() - 1 - length][0];
                const long score = options_.pick == slidesort::Pick::best ? length - 3 * errors : 0;
                if (errors > bound(length) || std::tuple(score, length, -errors) <= best) continue;
                best = {score, length, -errors};
                way = {a, b};
                from = static_cast<unsigned>(table.size() - 1 - length);
            }
        }
        return best ? std::optional(line(way.first, from, way.second, 0, false)) : std::nullopt;
    }

    void add_pair(std::uint32_t a, std::uint32_t b, bool reverse, std::vector<Line>& lines) const {
        const std::size_t first = lines.size();
        const Read forward{a, false};
        const Read backward{a, true};
        const Read same{b, reverse};
        const Read other{b, !reverse};
        using Ways = std::vector<std::pair<Read, Read>>;
        for (const Ways& ways : {options_.both_strands ? Ways{{forward, same}, {other, backward}}
                                                       : Ways{{forward, same}},
                                 options_.both_strands ? Ways{{backward, other}, {same, forward}}
                                                       : Ways{{same, forward}}}) {
            if (const auto found = junction(ways)) lines.push_back(*found);
        }
        if (reads_[b].size() <= reads_[a].size()) std::swap(a, b);
        for (const auto& [inner, outer] : {std::pair(a, b), std::pair(b, a)}) {
            const std::size_t size = reads_[inner].size();
            bool shown = false;
            for (std::size_t i = first; i < lines.size(); ++i) {
                const auto& own = lines[i].query.record == inner ? lines[i].query : lines[i].target;
                shown = shown || own.end - own.begin == size;
            }
            if (shown || !options_.contained || size < options_.min_overlap) continue;
            const auto row = suffix_errors(reads_[inner], text({outer, reverse}), gaps_).front();
            const auto start = static_cast<unsigned>(std::ranges::min_element(row) - row.begin());
            if (row[start] <= bound(size))
                lines.push_back(line({inner, false}, 0, {outer, reverse}, start, true));
        }
    }

    const Texts& reads_;
    slidesort::OverlapOptions options_;
    bool gaps_;
};

}  // namespace reference
