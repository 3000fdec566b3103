// The test by q-grams, where it has the least room and where it has the most to do.
#include "tests/support/nr_cases.hpp"

namespace testing {
namespace {

TEST_CASE("q-grams and cores keep a match whose every edit spoils as much as it can") {
    for (unsigned seed = 0; seed < 200; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const bool dna = random.one_in(2);
        const std::string_view letters = dna ? kBases : kAminoAcids;
        const std::string outer = random.text(50, letters);
        // Five edits, far apart. For each insertion, a letter of the outer one hangs over.
        const unsigned insertions = random.below(6);
        std::string inner = outer.substr(random.below(insertions + 1), outer.size() - insertions);
        for (std::size_t edit = 0; edit < 5; ++edit)
            inner.replace(38 - 7 * edit, edit < insertions ? 0 : 1, random.text(1, letters));
        const Sequences pair =
            sequences_of({outer, inner}, dna ? Alphabet::dna : Alphabet::protein);
        REQUIRE(detail::remove_redundancy(pair, {}, {.width = 0, .grams = true, .least_cores = 1})
                    .count == 1);
    }
}

// Relatives of one sequence, of which two differ by about 1.3 times the limit at an identity of
// 0.9. Every tenth is a copy of an earlier one with an end that hangs over, and so just within the
// limit.
Texts star(Random& random, std::string_view letters, std::size_t count, bool one_length) {
    const std::string root = random.text(150, letters);
    Texts texts;
    while (texts.size() < count) {
        std::string text = random.edited(root, letters == kBases ? 13 : 11, letters);
        if (one_length) text.append(root).resize(root.size());
        if (texts.size() % 10 == 9) {
            text = texts[random.below(texts.size())];
            const std::size_t limit = text.size() / 10;
            text = text.substr(random.below(limit + 1), text.size() - limit);
            for (std::size_t i = limit; i > 0; --i) text.insert(8 * i, random.text(1, letters));
        }
        texts.push_back(letters == kBases && random.one_in(20) ? reference::reverse_complement(text)
                                                               : text);
    }
    return texts;
}

TEST_CASE("relatives just outside the limit are seldom aligned, and those just inside are found") {
    for (unsigned seed = 0; seed < 4; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const Sequences family =
            sequences_of(star(random, seed < 2 ? kBases : kAminoAcids,
                              SLIDESORT_SANITIZED != 0 ? 600 : 2000, seed % 2 == 0));
        for (const NrLinkage linkage : {NrLinkage::greedy, NrLinkage::single}) {
            const NrOptions options{.linkage = linkage};
            const Clusters wanted = detail::remove_redundancy(family, options, {.grams = false});
            const Clusters planned = remove_redundancy(family, options);
            const Clusters forced = detail::remove_redundancy(family, options, {.grams = true});
            CHECK(planned.representative == wanted.representative);
            CHECK(forced.representative == wanted.representative);
            CHECK(wanted.stats.pairs >= family.size() / 20);
            // Of bases, chance hides more of the edits.
            CHECK((seed < 2 ? 2 : 6) * forced.stats.verified < wanted.stats.verified);
            // A small family does not pay for its tables.
            if (family.size() > 1000) CHECK(planned.stats.verified < 2 * forced.stats.verified);
        }
    }
}

}  // namespace
}  // namespace testing
