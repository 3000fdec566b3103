// Random inputs and plans for the tests of `nr`.
#pragma once

#include "engine/nr/nr.hpp"
#include "tests/reference/nr.hpp"
#include "tests/support/cases.hpp"

namespace testing {

using reference::Membership;
using reference::Redundancy;

inline constexpr std::size_t kTooManyTargets = std::size_t{1} << 30;
// Aligns every pair in full.
inline constexpr detail::NrTuning kEveryPairInFull{
    .width = 0, .grams = false, .least_cores = kTooManyTargets};
inline constexpr detail::NrTuning kNoBundles{.bundle_bands = 0};

inline std::vector<Membership> memberships(const Clusters& clusters, const Redundancy& naive) {
    std::vector<Membership> all;
    for (std::uint32_t i = 0; i < clusters.representative.size() - clusters.existing; ++i) {
        const double edits =
            (1 - clusters.likeness[i].identity) * static_cast<double>(naive.length(i));
        all.push_back({clusters.representative[i], static_cast<int>(std::lround(edits)),
                       clusters.likeness[i].reverse});
    }
    return all;
}

// Overwrites so many letters, at any place.
inline std::string with_repeat(Random& random, std::string text, std::string_view unit,
                               std::size_t letters) {
    const std::size_t first = random.below(text.size() - letters + 1);
    for (std::size_t i = 0; i < letters; ++i) text[first + i] = unit[i % unit.size()];
    return text;
}

inline std::string turned_or_ended(Random& random, std::string text, bool dna) {
    if (dna && random.one_in(3)) text = reference::reverse_complement(text);
    if (random.one_in(8)) text += dna ? 'N' : '*';
    return text;
}

inline Texts redundant(Random& random, bool dna, unsigned longest, unsigned percent) {
    const std::string_view letters = dna ? kBases : kAminoAcids;
    const unsigned repetitive = random.pick({0U, 0U, 1U});
    const std::initializer_list<std::string> units = {dna ? "N" : "X",
                                                      random.text(random.between(1, 6), letters)};
    Texts texts;
    while (texts.size() < 24) {
        std::string text = random.text(random.between(1, longest), letters);
        if (random.one_in(3))
            text.insert(random.below(text.size()), random.below(longest / 3 + 1), 'A');
        if (!texts.empty() && !random.one_in(4)) text = texts[random.below(texts.size())];
        text = with_repeat(random, text, random.pick(units),
                           random.below(text.size() * repetitive + 1));
        if (random.one_in(3)) text = text.substr(random.below(text.size() / 3 + 1));
        text = random.edited(text, random.below(text.size() * (100 - percent) / 100 + 3), letters);
        // Shifted, at the same length.
        const unsigned shift =
            random.one_in(3) ? random.below(text.size() * (100 - percent) / 100 + 1) : 0;
        text = random.text(shift, letters) + text.substr(0, text.size() - shift);
        if (!texts.empty() && random.one_in(3))
            text = random.relative(text, 0, texts.back().size(), letters);
        if (random.one_in(8)) text = random.edited(text, 3, dna ? "N" : "X");
        if (!texts.empty() && random.one_in(10)) text = texts.back();
        texts.push_back(turned_or_ended(random, text, dna));
    }
    return texts;
}

struct NrCase {
    explicit NrCase(Random& random)
        : dna(random.one_in(2)),
          percent(random.pick({5U, 90U, 100U, random.between(40, 100), random.between(70, 100)})),
          texts(redundant(random, dna,
                          random.pick<unsigned>({3, 12, 50, random.one_in(4) ? 300U : 90U}),
                          percent)),
          options{.identity = percent / 100.0,
                  .both_strands = !random.one_in(4),
                  .existing = random.one_in(4) ? random.below(10) : 0,
                  .min_coverage = random.pick({0.0, 0.0, 0.0, 0.8, 1.0}),
                  .unknown = random.pick({Unknown::literal, Unknown::mismatch, Unknown::skip})},
          sequences(sequences_of(texts, dna ? Alphabet::dna : Alphabet::protein)) {}

    bool dna;
    unsigned percent;
    Texts texts;
    NrOptions options;
    Sequences sequences;
};

inline detail::NrTuning random_tuning(Random& random) {
    return {.largest_batch = random.pick<std::size_t>({1, 3, 100}),
            .width = random.pick({1U, 2U, 3U, random.between(1, 12)}),
            .every_level = random.one_in(2),
            .first_cap = random.pick({1U, 128U}),
            .always_contexts = random.one_in(2),
            .always_runs = random.one_in(2),
            .always_sweep = random.one_in(2),
            .always_all_kmers = random.one_in(2),
            .grams = random.one_in(2),
            .least_cores = random.pick<std::size_t>({1, 24})};
}

}  // namespace testing
