#include <oneapi/tbb/global_control.h>

#include "tests/support/cases.hpp"

namespace testing {
namespace {

Texts all_strings(std::string_view letters, std::size_t longest) {
    Texts texts{""};
    for (std::size_t i = 0; texts[i].size() < longest; ++i) {
        for (const char letter : letters) texts.push_back(texts[i] + letter);
    }
    return texts;
}

TEST_CASE(
    "edit distance equals brute force over lengths, alphabets, d, k, threads and kernel sets") {
    const tbb::global_control more_than_cores(tbb::global_control::max_allowed_parallelism, 4);
    for (unsigned seed = 0; seed < seeds(300); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        random_case(random).check();
    }
}

TEST_CASE("trees that are planned node by node are exact at every depth") {
    unsigned deepest = 0;
    for (unsigned seed = 500; seed < 515; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        // Two letters make dense sets, in which every block leaves large groups.
        SearchCase sample{.options = {.max_distance = random.between(1, 3)},
                          .tuning = kAlwaysSplit};
        sample.texts = families(random, 500, random.between(14, 24), 3, "AAC");
        deepest = std::max(deepest, sample.check());
    }
    CHECK(deepest >= 5);
}

// Pairs that go out to either side of the main diagonal, and splits below those that mirror.
TEST_CASE("sequences of one length that differ by gaps are paired exactly") {
    for (unsigned seed = 0; seed < seeds(16); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const unsigned distance = random.between(2, 6);
        SearchCase sample{.options = {.max_distance = distance}, .tuning = kAlwaysSplit};
        sample.tuning.always_excerpts = random.one_in(3);
        const auto letters = random.pick<std::string_view>({kBases, kAminoAcids, "AC"});
        const std::size_t length = random.between(2 * distance + 8, 4 * distance + 12);
        const std::string source = random.text(length, letters);
        // Half of the texts have the source's letters shifted, and half have substitutions.
        while (sample.texts.size() < 200) {
            const std::size_t gap = random.one_in(2) ? 0 : random.between(1, distance / 2);
            std::string text = source;
            text.erase(random.below(length - gap), gap);
            text.insert(random.below(text.size() + 1), random.text(gap, letters));
            for (unsigned more = random.below(distance - 2 * gap + 1); more > 0; --more)
                text[random.below(length)] = letters[random.below(letters.size())];
            sample.texts.push_back(text);
        }
        sample.check();
    }
}

TEST_CASE("every combination of distance model and pairing equals brute force") {
    const tbb::global_control more_than_cores(tbb::global_control::max_allowed_parallelism, 4);
    for (unsigned seed = 1000; seed < 1000 + seeds(500); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        randomise_model(random, sample);
        sample.check();
    }
}

TEST_CASE("the nearest partners are exact when they are found in rounds") {
    unsigned in_rounds = 0;
    for (unsigned seed = 0; seed < seeds(40); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample{.options = {.max_distance = random.between(3, 6)}};
        randomise_model(random, sample);
        sample.options.nearest = true;
        Texts& known = sample.against.emplace(600);
        for (std::string& text : known) text = random.text(random.between(27, 28), kBases);
        while (sample.texts.size() < 50) {
            const std::string text =
                random.edited(known[random.below(known.size())], random.below(8), "ACGTACGTACGTN");
            sample.texts.insert(sample.texts.end(), random.between(1, 2),
                                random.one_in(5) ? reference::reverse_complement(text) : text);
        }
        const std::vector<Pair> wanted = sample.expected();
        PairStats stats;
        sample.tuning.least_round_saving = 1;
        REQUIRE(sample.found(&stats) == wanted);
        const std::uint64_t candidates = stats.candidates;
        sample.tuning.least_round_saving = 1e9F;
        REQUIRE(sample.found(&stats) == wanted);
        in_rounds += candidates != stats.candidates ? 1 : 0;
    }
    CHECK(in_rounds > seeds(40) / 2);
}

TEST_CASE("all tiny strings are paired exactly, up to a distance above their length") {
    for (const Texts& texts :
         {all_strings("AC", 8), all_strings("ACGT", 4), all_strings("ACN", 5)}) {
        for (const unsigned distance : {0U, 1U, 2U, 3U, 4U, 9U}) {
            SearchCase sample{
                .texts = texts, .options = {.max_distance = distance}, .tuning = kAlwaysSplit};
            const std::vector<Pair> wanted = sample.expected();
            for (const unsigned chain : {0U, 1U, 2U, 3U, 50U}) {
                INFO(texts.back(), ", d = ", distance, ", k = ", chain);
                sample.options.chain_length = chain;
                REQUIRE(sample.found() == wanted);
            }
        }
    }
}

TEST_CASE("long sequences and bands wider than a word are exact") {
    struct Size {
        unsigned length;
        unsigned distance;
        unsigned count;
    };
    for (const Size size : {Size{1500, 45, 10}, Size{400, 70, 16}, Size{300, 200, 12},
                            Size{1200, 1000, 5}, Size{5000, 2, 4}}) {
        CAPTURE(size.length);
        Random random(size.length);
        SearchCase sample{
            .texts = families(random, size.count, size.length, size.distance, kBases, "N"),
            .options = {.max_distance = size.distance},
            .tuning = kAlwaysSplit};
        sample.check();
        sample.options.chain_length = 2;
        sample.options.model = {.mismatch = 2, .gap_open = 3};
        sample.check();
    }
}

TEST_CASE("records of a million letters are paired by the edits that were made") {
    Random random(7);
    Texts texts(4, random.text(1'000'000, kBases));
    texts[1][999'999] = texts[0][999'999] == 'A' ? 'C' : 'A';
    texts[2].erase(500'000, 2);
    texts[3] = random.text(1'000'000, kBases);
    const Sequences sequences = sequences_of(texts);
    CHECK(collect(sequences, {.max_distance = 2}) ==
          std::vector<Pair>{{0, 1, 1, false}, {0, 2, 2, false}});
    CHECK(collect(sequences, {.max_distance = 2, .model = {.metric = Metric::hamming}}) ==
          std::vector<Pair>{{0, 1, 1, false}});
}

TEST_CASE(
    "a collection of many partitions gives the same pairs under every plan, and the planted ones") {
    Random random(3);
    Texts texts;
    std::vector<Pair> planted;
    for (std::uint32_t i = 0; i < 120'000; i += 2) {
        texts.push_back(random.text(40, kBases));
        texts.push_back(random.edited(texts.back(), random.below(5), "ACGTN"));
        const int distance = reference::distance(texts[i], texts[i + 1]);
        if (distance <= 3)
            planted.push_back({i, i + 1, static_cast<std::uint16_t>(distance), false});
    }
    const Sequences sequences = sequences_of(texts);
    for (const unsigned chain : {0U, 1U, 2U}) {
        CAPTURE(chain);
        CHECK(collect(sequences,
                      {.max_distance = 3, .sorted = chain == 1, .chain_length = chain}) == planted);
    }
}

TEST_CASE("each CIGAR fits its pair and costs its distance") {
    for (unsigned seed = 2000; seed < 2000 + seeds(300); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        sample.texts.resize(std::min<std::size_t>(sample.texts.size(), 40));
        randomise_model(random, sample);
        if (sample.options.model.metric == Metric::tcrdist) continue;  // see letters_test.cpp
        sample.with_collections([&](const Sequences& sequences, const PairOptions& options) {
            for (const Pair& pair : collect(sequences, options)) {
                const std::string& second =
                    (sample.against ? *sample.against : sample.texts)[pair.second];
                const std::string target =
                    pair.reverse ? reference::reverse_complement(second) : second;
                const std::string alignment = cigar(sequences, options, pair);
                INFO(sample.texts[pair.first], " ", target, " ", alignment);
                REQUIRE(reference::cigar_cost(
                            alignment, sample.texts[pair.first], target,
                            reference::costs_of(options.model, sample.alphabet)) == pair.distance);
            }
        });
    }
}

}  // namespace
}  // namespace testing
