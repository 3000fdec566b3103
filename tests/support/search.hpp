// Runs a search and compares it with brute force.
#pragma once

#include <doctest/doctest.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <mutex>
#include <optional>

#include <slidesort/slidesort.hpp>

#include "engine/benchmark/benchmark.hpp"
#include "engine/pipeline/jobs.hpp"
#include "tests/reference/pairs.hpp"
#include "tests/support/random.hpp"

namespace testing {

using reference::Texts;
using namespace slidesort;

// A cost factor with which the planner does without a method.
inline constexpr float kNever = 1e30F;
// Splits even a few rows, and deeply.
inline constexpr detail::Tuning kAlwaysSplit{
    .split_cost_factor = 0.0001F, .field_cost_factor = kNever, .anchor_cost_factor = kNever};

// The texts are those of reference::Record. All cells but the first are gene calls.
inline Sequences table_of(const Texts& texts, std::size_t cells, ReadOptions options,
                          std::vector<Column> columns = {}) {
    std::vector<std::vector<std::string_view>> own(cells + 1);
    for (std::string_view text : texts) {
        for (auto& column : own) {
            column.push_back(text.substr(0, text.find(':')));
            text.remove_prefix(std::min(column.back().size() + 1, text.size()));
        }
    }
    for (std::size_t i = 0; i <= cells; ++i) {
        columns.push_back({fmt::format("c{}", i), own[i]});
        if (i > 0) options.group_by.push_back({columns.back().name, i > 1});
    }
    options.column = "c0";
    return make_table(columns, options);
}

inline Sequences sequences_of(const Texts& texts, Alphabet alphabet = Alphabet::automatic,
                              std::size_t cells = 0, bool aligned = false) {
    const ReadOptions options{.alphabet = alphabet, .aligned = aligned};
    if (cells > 0) return table_of(texts, cells, options);
    return make_sequences(std::vector<std::string_view>(texts.begin(), texts.end()), options);
}

// Sorted here, unless the search was asked to sort.
inline std::vector<Pair> collect(const Sequences& sequences, const PairOptions& options,
                                 detail::Tuning tuning = {}, PairStats* stats = nullptr,
                                 bool as_in_paper = false) {
    std::vector<Pair> pairs;
    std::mutex turn;
    const PairSink sink = [&](std::span<const Pair> batch) {
        const std::lock_guard lock(turn);
        pairs.insert(pairs.end(), batch.begin(), batch.end());
    };
    const PairStats result = as_in_paper ? bench::find_pairs_as_in_paper(sequences, options, sink)
                                         : detail::search({sequences, options, tuning}, &sink);
    REQUIRE(result.pairs == pairs.size());
    if (stats != nullptr) *stats = result;
    if (!options.sorted) std::ranges::sort(pairs);
    return pairs;
}

struct SearchCase {
    Texts texts{};
    std::optional<Texts> against{};
    Alphabet alphabet = Alphabet::dna;
    PairOptions options{};
    detail::Tuning tuning{};
    bool as_in_paper = false;
    std::size_t cells = 0;  // of each text's group
    bool aligned = false;

    [[nodiscard]] std::vector<Pair> expected() const {
        return reference::pairs(texts, against ? &*against : nullptr, options, alphabet);
    }

    // Calls use(sequences, options) with the collections made.
    template <class Use>
    auto with_collections(Use use) const {
        const Sequences others = sequences_of(against.value_or(Texts{}), alphabet, cells, aligned);
        PairOptions full = options;
        if (against) full.against = &others;
        return use(sequences_of(texts, alphabet, cells, aligned), full);
    }

    [[nodiscard]] std::vector<Pair> found(PairStats* stats = nullptr) const {
        return with_collections([&](const Sequences& sequences, const PairOptions& full) {
            return collect(sequences, full, tuning, stats, as_in_paper);
        });
    }

    // Compares under every kernel set. A failure shows the fewest sequences that still fail.
    // Returns the longest chain that was walked.
    unsigned check() {
        const std::vector<Pair> wanted = expected();
        PairStats stats;
        for (const std::string& set : slidesort::kernel_sets()) {
            options.execution.kernel_set = set;
            if (found(&stats) == wanted) continue;
            shrink();
            FAIL(fmt::format("{} kernels, d = {}, k = {}: {} pairs, not {}, in\n{}\nagainst\n{}",
                             set, options.max_distance, options.chain_length, found().size(),
                             expected().size(), fmt::join(texts, "\n"),
                             fmt::join(against.value_or(Texts{}), "\n")));
        }
        REQUIRE(with_collections(count_pairs).pairs == wanted.size());
        return stats.chain_length;
    }

private:
    void shrink() {
        for (Texts* list : {&texts, against ? &*against : &texts}) {
            for (long step = std::ssize(*list) / 2; step > 0; step /= 2) {
                for (long at = 0; at + step <= std::ssize(*list);) {
                    const Texts before = *list;
                    list->erase(list->begin() + at, list->begin() + at + step);
                    if (found() != expected()) continue;
                    *list = before;
                    at += step;
                }
            }
        }
    }
};

// Families of related sequences, with duplicates, and often with a stretch in common.
inline Texts families(Random& random, unsigned count, unsigned length, unsigned edits,
                      std::string_view letters, std::string_view rare = "") {
    const std::string shared = random.text(random.one_in(2) ? random.below(length) : 0, letters);
    const auto family_size = random.pick<unsigned>({2, 6, 40});
    Texts texts;
    while (texts.size() < count) {
        std::string text = random.text(length - shared.size(), letters);
        text.insert(text.size() / 2, shared);
        if (!texts.empty() && !random.one_in(family_size)) text = texts[random.below(texts.size())];
        text = random.one_in(2) ? random.relative(text, random.below(edits + 1), length, letters)
                                : random.edited(text, random.below(edits + 1), letters);
        if (!rare.empty() && random.one_in(4)) text = random.edited(text, 1, rare);
        texts.push_back(text);
    }
    return texts;
}

}  // namespace testing
