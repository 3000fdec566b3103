// Alignments at distances that other records may not have, against brute force.
#include "tests/reference/clusters.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/shell.hpp"

namespace testing {
namespace {

// The rows share most of a common sequence, or little of it, and some are far from all others.
Texts far_rows(Random& random, unsigned count, unsigned columns) {
    const std::string common = random.text(columns, kBases);
    Texts texts;
    while (texts.size() < count) {
        std::string text =
            texts.empty() || random.one_in(2) ? common : texts[random.below(texts.size())];
        const unsigned changed =
            random.one_in(2) ? columns - random.below(8) : random.below(columns);
        const unsigned shift = random.between(1, 3);
        for (char& letter : std::span(text).first(random.one_in(8) ? 0 : changed))
            letter = kBases[(kBases.find(letter) + shift) % 4];
        if (random.one_in(2)) {
            const unsigned run = random.pick({1U, 3U, columns / 2});
            text.replace(random.below(columns - run), run, run, random.pick({'-', 'N', 'R'}));
        }
        texts.push_back(text);
    }
    return texts;
}

// Costs take short alignments to the limit, and columns take long ones.
SearchCase far_case(Random& random) {
    const auto [columns, mismatch] = random.pick<std::pair<unsigned, unsigned>>(
        {{15, 4369}, {60, 1100}, {1020, 1}, {1020, 65}, {3000, 1}, {3000, 22}, {65'540, 1}});
    const unsigned most = std::min(columns * mismatch, kMaxAlignedDistance);
    SearchCase sample{
        .texts = far_rows(random, random.between(2, columns > 3000 ? 5 : 20), columns),
        .aligned = true};
    sample.options = {
        .max_distance =
            random.pick({kMaxAlignedDistance, most - random.below(8), random.between(1001, most)}),
        .model = {
            .metric = Metric::hamming,
            .mismatch = mismatch,
            .unknown = random.pick({Unknown::literal, Unknown::mismatch, Unknown::wildcard})}};
    if (random.one_in(5)) {
        sample.options.model.error_rate = random.pick({0.5, 0.999});
        if (random.one_in(2)) sample.options.max_distance = kAnyDistance;
    }
    sample.options.execution.threads = random.between(1, 4);
    sample.tuning.most_spellings = random.pick({0U, 16U});
    sample.tuning.field_cost_factor = random.pick({1.0F, 0.0F, kNever});
    return sample;
}

TEST_CASE("far alignments have the pairs of brute force, also in shards and with an index") {
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = far_case(random);
        randomise_pairing(random, sample);
        // A round of `nearest` for every distance would be thousands of rounds.
        sample.tuning.least_round_saving = detail::Tuning().least_round_saving;
        sample.check();
        if (seed % 3 == 0) check_divided(sample);
    }
}

TEST_CASE("far alignments have the clusters of each naive method, and a forest of true pairs") {
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const SearchCase sample = far_case(random);
        const ClusterOptions options{.max_distance = sample.options.max_distance,
                                     .model = sample.options.model,
                                     .method = static_cast<ClusterMethod>(seed % 4),
                                     .forest = seed % 8 < 4};
        std::vector<std::uint64_t> counts(sample.texts.size());
        for (std::uint64_t& count : counts) count = random.pick({1, 1, 3, 20, 200});
        const reference::Clustering naive(sample.texts, counts, options, sample.alphabet);
        const Clusters found = find_clusters(
            make_sequences(std::vector<std::string_view>(sample.texts.begin(), sample.texts.end()),
                           {.alphabet = sample.alphabet, .aligned = true}, counts),
            options);
        REQUIRE(found.representative ==
                naive.representatives(std::min(options.max_distance, kMaxAlignedDistance)));
        if (!options.forest) continue;
        REQUIRE(found.forest.size() == sample.texts.size() - found.count);
        const std::vector<Pair> pairs = sample.expected();
        for (const Pair& edge : found.forest) {
            REQUIRE((sample.texts[edge.first] == sample.texts[edge.second] ||
                     std::ranges::binary_search(pairs, edge)));
        }
        const unsigned cut = random.below(found.count_by_distance.size());
        const auto tops = naive.representatives(cut);
        REQUIRE(found.count_by_distance[cut] == std::set(tops.begin(), tops.end()).size());
    }
}

TEST_CASE("only an alignment may have a distance over 1,000") {
    const Sequences plain = sequences_of({"ACGT"});
    const Sequences aligned = sequences_of({"ACGT"}, Alphabet::dna, 0, true);
    const DistanceModel hamming{.metric = Metric::hamming};
    CHECK_THROWS_AS(count_pairs(plain, {kMaxDistance + 1, hamming}), OptionError);
    CHECK_THROWS_AS(find_clusters(plain, {kMaxDistance + 1, hamming}), OptionError);
    CHECK_THROWS_AS(Index(plain, {kMaxDistance + 1, hamming}), OptionError);
    CHECK_THROWS_AS(count_pairs(aligned, {kMaxAlignedDistance + 1, hamming}), OptionError);
}

TEST_CASE_FIXTURE(Shell, "every output of far alignments holds distances up to 65,535") {
    const auto row = [](std::size_t changed, char letter) {
        return std::string(changed, letter) + std::string(70'000 - changed, 'A');
    };
    write("in",
          fmt::format(">a\n{}\n>b\n{}\n>c\n{}\n", row(0, 'A'), row(1002, 'C'), row(65'535, 'G')));
    const std::string far = "--aligned -d 65535 in";
    CHECK(output("slidesort pairs --aligned -d 5000 in") == "a\tb\t1002\n");
    CHECK(output("slidesort pairs --aligned -e 0.1 --cigar in") == "a\tb\t1002\t1002X68998=\n");
    CHECK(output("slidesort pairs --sorted " + far) == "a\tb\t1002\na\tc\t65535\nb\tc\t65535\n");
    CHECK(output("head -4 in > ab; tail -2 in | slidesort pairs --aligned -d 65535 --against ab "
                 "--nearest --sorted -") == "c\ta\t65535\nc\tb\t65535\n");
    const std::string trees = " -o /dev/null --forest f --newick n --report r && cat f n";
    const std::string whole = output("slidesort cluster " + far + trees);
    CHECK(whole == "a\tb\t1002\na\tc\t65535\n(('a':1002,'b':1002):64533,'c':65535);\n");
    CHECK(fs::file_size(*this / "r") < 50'000);
    output("for i in 1 2; do slidesort cluster " + far + " --shard $i/2 -o part$i; done");
    CHECK(output("slidesort cluster " + far + " --merge part1 part2" + trees) == whole);
    CHECK(output("cat part? > bare; slidesort cluster " + far + " --merge bare" + trees) == whole);
    output("for i in 1 2; do slidesort cluster --aligned -e 0.1 in --shard $i/2 -o part$i; done");
    CHECK(output("slidesort cluster --aligned -d 5000 in --merge part1 part2") ==
          "a\ta\na\tb\nc\tc\n");
    check_fails("slidesort pairs --aligned -d 65536 in", 2, "limit of 65,535");
    check_fails("slidesort pairs --aligned -e 1 in", 2, "limit of 65,535");
    check_fails("slidesort pairs --metric hamming -d 1001 in", 2, "limit of 1,000");
}

}  // namespace
}  // namespace testing
