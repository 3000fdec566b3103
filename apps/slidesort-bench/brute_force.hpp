// Compares the pairs that a search gives a sample of records with those of the tests' reference,
// which shares nothing with the search. It is a header so that a test can give it wrong pairs.
#pragma once

#include <fmt/format.h>
#include <oneapi/tbb/concurrent_vector.h>
#include <oneapi/tbb/parallel_for.h>

#include <algorithm>
#include <iterator>
#include <map>
#include <numeric>
#include <unordered_set>
#include <utility>

#include <slidesort/slidesort.hpp>

#include "engine/benchmark/benchmark.hpp"
#include "tests/reference/pairs.hpp"

namespace slidesort::bench {

struct CheckResult {
    std::size_t records;
    std::size_t pairs;
};

class BruteForce {
public:
    // The records end with those of the reference, if `read` has one. Only `queries` of the others
    // were searched for.
    BruteForce(Sequences records, const ReadOptions& read, const PairOptions& options,
               std::size_t queries = ~std::size_t{0})
        : records_(std::move(records)),
          columns_(read.group_by),
          loops_of_(loops_of_alleles(read)),
          options_(options),
          costs_(reference::costs_of(options.model, records_.alphabet())),
          against_(read.against_files > 0),
          first_target_(against_ ? records_.size() - records_.records_by_file().back() : 0),
          queries_(std::min(queries, against_ ? first_target_ : records_.size())),
          is_copy_(records_.size()) {
        std::unordered_set<std::string> seen;
        for (std::size_t i = 0; options.unique && i < records_.size(); ++i) {
            if (i == first_target_) seen.clear();
            const Entry entry = entry_of(i);
            is_copy_[i] = !seen.insert(fmt::format("{} {} {}", fmt::join(entry.record.parts, "+"),
                                                   fmt::join(entry.record.cells, "\t"),
                                                   fmt::join(entry.alleles, "\t")))
                               .second;
        }
    }

    // Throws Error for the first pair in which they differ.
    [[nodiscard]] CheckResult check(const PairSource& search) const {
        const std::size_t step = queries_ / sample_size() + 1;
        const std::vector<Pair> found = found_by(search, step);
        const std::vector<Pair> expected = closest(partners(step));
        const auto [ours, theirs] = std::ranges::mismatch(found, expected);
        if (ours == found.end() && theirs == expected.end())
            return {(queries_ + step - 1) / step, expected.size()};
        const bool extra = theirs == expected.end() || (ours != found.end() && *ours < *theirs);
        const Pair& pair = extra ? *ours : *theirs;
        throw Error(fmt::format(
            "the search and brute force disagree: only {} has records {} and {} at distance {}{}",
            extra ? "the search" : "brute force", pair.first + 1, pair.second + 1, pair.distance,
            pair.reverse ? " on the reverse strand" : ""));
    }

private:
    // The sample is as large as this many comparisons of short reads allow, within these bounds.
    static constexpr std::size_t kComparisons = 50'000'000;
    static constexpr std::size_t kShortRead = 150;
    static constexpr std::size_t kLeastSample = 20;
    static constexpr std::size_t kMostSample = 2000;

    struct Entry {
        reference::Record record;
        std::vector<std::string> alleles{};
        std::vector<std::string_view> loops{};
        std::string reversed{};
        bool takes_part = false;
    };

    [[nodiscard]] std::size_t sample_size() const {
        std::size_t reads = 1;
        for (std::size_t i = first_target_; i < records_.size(); ++i)
            reads += records_.length(i) / kShortRead + 1;
        return std::clamp(kComparisons / reads, kLeastSample, kMostSample);
    }

    [[nodiscard]] Entry entry_of(std::size_t number) const {
        Entry entry{reference::Record(records_.letters(number))};
        reference::Record& record = entry.record;
        if (record.is_empty()) return entry;
        const std::string_view group = records_.group(number);
        for (std::string& cell :
             group.empty() ? reference::Texts() : reference::split(group, '\t')) {
            const std::size_t column = record.cells.size();
            if (column == columns_.size()) {
                entry.loops.push_back(loops_of_(entry.alleles.emplace_back(cell)));
                continue;
            }
            // To the reference a comma separates genes, and a cell has no tab.
            if (!columns_[column].genes) std::ranges::replace(cell, ',', '\t');
            record.cells.push_back(columns_[column].genes ? genes_in_group(cell) : cell);
        }
        if (options_.model.both_strands)
            entry.reversed = reference::reverse_complement(record.letters);
        entry.takes_part =
            !is_copy_[number] &&
            (options_.model.unknown != Unknown::skip ||
             record.letters.find_first_not_of(reference::known_letters(records_.alphabet())) ==
                 std::string::npos);
        return entry;
    }

    // The edit distance, or limit + 1 if it is more. Cells further than `limit` from the main
    // diagonal are over the limit anyway.
    [[nodiscard]] std::size_t edits(std::string_view a, std::string_view b,
                                    std::size_t limit) const {
        const std::size_t over = limit + 1;
        if (std::max(a.size(), b.size()) - std::min(a.size(), b.size()) > limit) return over;
        thread_local std::vector<std::size_t> row;
        row.resize(b.size() + 1);
        std::iota(row.begin(), row.end(), 0U);
        for (std::size_t i = 1; i <= a.size(); ++i) {
            const std::size_t first = i > limit ? i - limit : 1;
            std::size_t diagonal = std::exchange(row[first - 1], i > limit ? over : i);
            std::size_t least = row[first - 1];
            for (std::size_t j = first; j <= std::min(b.size(), i + limit); ++j) {
                const std::size_t cell =
                    std::min({diagonal + (costs_.matches(a[i - 1], b[j - 1]) ? 0 : 1), row[j] + 1,
                              row[j - 1] + 1});
                diagonal = std::exchange(row[j], cell);
                least = std::min(least, cell);
            }
            if (least > limit) return over;
        }
        return std::min(row.back(), over);
    }

    // Exact up to the limit. The reference fills its whole matrix, so it gets only the sequences
    // whose number of edits leaves the distance open.
    [[nodiscard]] long distance(std::string_view a, std::string_view b, long limit) const {
        const DistanceModel& model = options_.model;
        if (limit < 0) return reference::kInfinite;
        if (model.metric == Metric::tcrdist)
            return reference::tcrdist(a, b, costs_, model.gap_position == GapPosition::best);
        if (model.metric == Metric::hamming) return reference::substitutions(a, b, costs_);
        const std::size_t most =
            static_cast<std::size_t>(limit) / std::min(model.mismatch, model.gap_extend) +
            2 * costs_.free_ends;
        const std::size_t count = edits(a, b, most);
        if (count > most) return reference::kInfinite;
        const bool unit_costs = model.mismatch == 1 && model.gap_open == 0 &&
                                model.gap_extend == 1 && model.free_ends == 0;
        return unit_costs ? static_cast<long>(count) : reference::distance(a, b, costs_);
    }

    [[nodiscard]] long limit_of(const reference::Record& a, const reference::Record& b) const {
        constexpr long kBillion = 1'000'000'000;  // a rate has up to nine decimals
        const long limit = std::min<long>(options_.max_distance, reference::kInfinite - 1);
        if (!options_.model.error_rate) return limit;
        return std::min(limit, std::lround(*options_.model.error_rate * kBillion) *
                                   std::max(std::ssize(a.letters), std::ssize(b.letters)) /
                                   kBillion);
    }

    // Without the numbers of its records.
    [[nodiscard]] std::optional<Pair> compare(const Entry& a, const Entry& b) const {
        if (!a.takes_part || !b.takes_part || a.record.parts.size() != b.record.parts.size())
            return std::nullopt;
        const long limit = limit_of(a.record, b.record);
        long forward = 0;
        for (std::size_t i = 0; i < a.loops.size(); ++i)
            forward += reference::gene_distance(a.loops[i], b.loops[i]);
        for (std::size_t i = 0; i < a.record.parts.size(); ++i)
            forward += distance(a.record.parts[i], b.record.parts[i], limit - forward);
        const long reverse = options_.model.both_strands
                                 ? distance(a.record.letters, b.reversed, limit)
                                 : reference::kInfinite;
        const long least = std::min(forward, reverse);
        if (least > limit || !a.record.is_comparable(b.record)) return std::nullopt;
        return Pair{0, 0, static_cast<std::uint16_t>(least), reverse < forward};
    }

    static std::vector<Pair> in_order(const tbb::concurrent_vector<Pair>& pairs) {
        std::vector<Pair> sorted(pairs.begin(), pairs.end());
        std::ranges::sort(sorted);
        return sorted;
    }

    // Each pair is listed from its sampled record, and twice if both are sampled.
    [[nodiscard]] std::vector<Pair> found_by(const PairSource& search, std::size_t step) const {
        const bool once = !against_ && options_.top == 0;
        tbb::concurrent_vector<Pair> found;
        search([&](std::span<const Pair> pairs) {
            for (const Pair& pair : pairs) {
                if (pair.first % step == 0) found.push_back(pair);
                if (once && pair.second % step == 0)
                    found.push_back({pair.second, pair.first, pair.distance, pair.reverse});
            }
        });
        return in_order(found);
    }

    [[nodiscard]] std::vector<Pair> partners(std::size_t step) const {
        std::vector<Entry> sample;
        for (std::size_t i = 0; i < queries_; i += step) sample.push_back(entry_of(i));
        tbb::concurrent_vector<Pair> expected;
        tbb::parallel_for(first_target_, records_.size(), [&](std::size_t number) {
            const Entry target = entry_of(number);
            for (std::size_t i = 0; i < sample.size(); ++i) {
                std::optional<Pair> pair = compare(sample[i], target);
                if (!pair || i * step == number) continue;
                pair->first = static_cast<std::uint32_t>(i * step);
                pair->second = static_cast<std::uint32_t>(number - first_target_);
                expected.push_back(*pair);
            }
        });
        return in_order(expected);
    }

    // With `top`, a pair stays unless its record has so many closer ones.
    [[nodiscard]] std::vector<Pair> closest(std::vector<Pair> pairs) const {
        if (options_.top == 0) return pairs;
        std::map<std::uint32_t, std::vector<std::uint16_t>> distances;
        for (const Pair& pair : pairs) distances[pair.first].push_back(pair.distance);
        for (auto& [record, own] : distances) std::ranges::sort(own);
        std::erase_if(pairs, [&](const Pair& pair) {
            const std::vector<std::uint16_t>& own = distances[pair.first];
            return own.size() > options_.top && own[options_.top - 1] < pair.distance;
        });
        return pairs;
    }

    Sequences records_;
    std::vector<GroupColumn> columns_;
    std::function<std::string_view(std::string_view)> loops_of_;
    PairOptions options_;
    reference::Costs costs_;
    bool against_;
    std::size_t first_target_;
    std::size_t queries_;
    std::vector<bool> is_copy_;
};

}  // namespace slidesort::bench
