// Sequences whose letters are of uneven use to the search: constant flanks, short blocks and
// wildcards.
#include "engine/pairs/model/metric.hpp"
#include "engine/pairs/tree/planner.hpp"
#include "tests/support/cases.hpp"

namespace testing {
namespace {

// Barcodes in families, between two flanks that have an edit in one text of three.
Texts flanked(Random& random, std::size_t count, std::array<unsigned, 3> lengths,
              std::string_view letters) {
    const std::string before = random.text(lengths[0], letters);
    const std::string after = random.text(lengths[2], letters);
    Texts texts;
    for (std::string barcode; texts.size() < count;) {
        if (texts.empty() || !random.one_in(4)) barcode = random.text(lengths[1], letters);
        const std::string whole = before + random.edited(barcode, random.below(2), letters);
        texts.push_back(random.edited(whole + after, random.one_in(3) ? 1 : 0, letters));
    }
    return texts;
}

// A forced chain has no windows, and stands in for brute force, which is slow on such lengths.
TEST_CASE("barcodes between flanks give the same pairs in a window, under every model") {
    for (unsigned seed = 0; seed < seeds(64); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample{.alphabet = seed % 8 == 0 ? Alphabet::protein : Alphabet::dna,
                          .options = {.max_distance = random.between(1, 5)},
                          .tuning = {.field_cost_factor = kNever}};
        const auto barcode = random.pick<unsigned>({12, 20, 28, 50});
        const unsigned before = random.pick({0, 3, 41});
        sample.texts = flanked(random, seed == 1 ? 150 : 400,
                               {before, barcode, random.between(66, 80) - before},
                               sample.alphabet == Alphabet::dna ? kBases : kAminoAcids);
        if (seed % 2 == 0) randomise_model(random, sample);
        if (seed == 1) sample.check();
        const std::vector<Pair> found = sample.found();
        sample.options.chain_length = 1;
        REQUIRE(found == sample.found());
    }
}

TEST_CASE("the window of a root holds the barcode, and random rows have none") {
    const auto window_of = [](const Texts& texts) {
        const Sequences sequences = sequences_of(texts);
        const Execution execution;
        detail::Runtime runtime(execution);
        const detail::Distinct set(runtime, sequences.store(),
                                   {Alphabet::dna, Unknown::literal, true});
        const detail::Root root =
            std::ranges::max(list_roots(set, set, detail::Model({}, 3)), {}, &detail::Root::rows);
        return detail::Planner(runtime.kernels(), root, {})
            .first_split(runtime.arena(), node_of(root))
            .window;
    };
    Random random(1);
    Texts texts;
    while (texts.size() < 3000)
        texts.push_back(std::string(60, 'A') + random.text(20, kBases) + std::string(60, 'G'));
    const detail::RowWindow window = window_of(texts);
    CHECK(window.letters == 32);
    CHECK(window.begin <= 60);
    CHECK(window.begin + window.letters >= 80);
    for (std::string& text : texts) text = random.text(140, kBases);
    CHECK(window_of(texts).letters == 0);
}

// Many small buckets, some of several vectors, and one that is too large for excerpts.
TEST_CASE("excerpts end most meetings by chance, and lose no pair") {
    for (unsigned seed = 0; seed < 4; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample{.options = {.max_distance = 2 + seed % 2, .chain_length = 1},
                          .tuning = {.field_cost_factor = kNever, .anchor_cost_factor = kNever}};
        const std::string primer = random.text(8, kBases);
        for (std::string source; sample.texts.size() < 40'000;) {
            if (!random.one_in(20)) source = random.text(22, kBases);
            if (seed == 3 && random.one_in(40)) source.replace(0, primer.size(), primer);
            sample.texts.push_back(random.edited(source, random.one_in(8) ? 2 : 0, kBases));
        }
        if (seed == 2) sample.against = Texts(sample.texts.begin() + 9000, sample.texts.end());
        PairStats plain;
        PairStats thinned;
        const std::vector<Pair> found = sample.found(&plain);
        sample.tuning.always_excerpts = true;
        REQUIRE(found == sample.found(&thinned));
        CHECK(found.size() > 1000);
        if (seed < 2) CHECK(thinned.candidates * 2 < plain.candidates);
    }
}

// The table of letters is tested against brute force elsewhere.
TEST_CASE("sequences with a few wildcards are not compared with all others") {
    for (unsigned seed = 0; seed < 4; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const bool umis = seed % 2 == 1;
        SearchCase sample{
            .options = {.max_distance = umis ? 1U : 2U, .model = {.unknown = Unknown::wildcard}},
            .tuning = {.field_cost_factor = kNever},
            .cells = umis ? 1U : 0U};
        for (std::string source; sample.texts.size() < 12'000;) {
            if (sample.texts.size() % 2 == 0) source = random.text(umis ? 12 : 100, kBases);
            std::string text = random.edited(source, 1, kBases);
            // A few have too many for the wider search.
            const unsigned wildcards = random.one_in(200) ? 40 : random.pick({0, 3, 3, 4});
            for (unsigned i = 0; i < wildcards; ++i) text[random.below(text.size())] = 'N';
            sample.texts.push_back(umis ? fmt::format("{}:{}", text, sample.texts.size() / 2)
                                        : text);
        }
        if (seed >= 2) sample.against = Texts(sample.texts.begin() + 2001, sample.texts.end());
        PairStats widened;
        PairStats in_tables;
        const std::vector<Pair> found = sample.found(&widened);
        sample.tuning.least_widened = ~0U;
        REQUIRE(found == sample.found(&in_tables));
        CHECK(found.size() > 2000);
        CHECK(widened.candidates * 5 < in_tables.candidates);
    }
}

}  // namespace
}  // namespace testing
