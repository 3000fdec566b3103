#include "tests/reference/clusters.hpp"
#include "tests/support/cases.hpp"

namespace testing {
namespace {

TEST_CASE("each method equals its reference with groups, parts and an error rate") {
    for (unsigned seed = 0; seed < seeds(120); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        add_parts_and_groups(random, sample);
        const ClusterOptions options{.max_distance = sample.options.max_distance,
                                     .model = sample.options.model,
                                     .method = static_cast<ClusterMethod>(seed % 4),
                                     .ratio = seed % 4 == 2 ? 2 : ClusterOptions().ratio,
                                     .forest = random.one_in(3),
                                     .by_centre = seed % 8 == 3};
        const reference::Clustering naive(sample.texts,
                                          std::vector<std::uint64_t>(sample.texts.size(), 1),
                                          options, sample.alphabet);
        REQUIRE(find_clusters(sequences_of(sample.texts, sample.alphabet, sample.cells), options)
                    .representative ==
                naive.representatives(std::min(options.max_distance, 1000U)));
    }
}

// With a forest, every pair is searched, and that is tested against the reference elsewhere.
TEST_CASE("spheres in dense data are the same from the links of their centres alone") {
    unsigned by_centres = 0;
    for (unsigned seed = 0; seed < seeds(16); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample{.texts = {random.text(random.between(30, 80), kBases)},
                          .options = {.max_distance = 4, .model = {.both_strands = seed % 4 == 0}}};
        while (sample.texts.size() < 3000) {
            sample.texts.push_back(
                random.one_in(5)
                    ? random.text(sample.texts[0].size(), kBases)
                    : random.edited(sample.texts[random.below(sample.texts.size()) / 50],
                                    random.below(4), "ACGTACGTACGTN"));
        }
        if (seed % 2 == 1) add_parts_and_groups(random, sample);
        const Sequences sequences = sequences_of(sample.texts, Alphabet::dna, sample.cells);
        ClusterOptions options{sample.options.max_distance, sample.options.model,
                               ClusterMethod::sphere};
        const Clusters quick = find_clusters(sequences, options);
        options.forest = true;
        const Clusters full = find_clusters(sequences, options);
        REQUIRE(quick.representative == full.representative);
        by_centres += quick.stats.pairs < full.stats.pairs ? 1 : 0;
    }
    CHECK(by_centres >= seeds(16) / 4);
    CHECK(by_centres > 0);
}

}  // namespace
}  // namespace testing
