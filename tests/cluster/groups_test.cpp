#include "tests/reference/clusters.hpp"
#include "tests/support/cases.hpp"

namespace testing {
namespace {

TEST_CASE("each method equals its reference with groups, parts and an error rate") {
    for (unsigned seed = 0; seed < seeds(144); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        add_parts_and_groups(random, sample);
        const ClusterOptions options{.max_distance = sample.options.max_distance,
                                     .model = sample.options.model,
                                     .method = static_cast<ClusterMethod>(std::min(seed % 6, 4U)),
                                     .ratio = seed % 6 == 2 ? 2 : ClusterOptions().ratio,
                                     .forest = random.one_in(3),
                                     .by_centre = seed % 12 == 3,
                                     .fastidious = seed % 6 == 5};
        const reference::Clustering naive(sample.texts,
                                          std::vector<std::uint64_t>(sample.texts.size(), 1),
                                          options, sample.alphabet);
        const Sequences sequences = sequences_of(sample.texts, sample.alphabet, sample.cells);
        const auto wanted = naive.representatives(std::min(options.max_distance, 1000U));
        REQUIRE(find_clusters(sequences, options).representative == wanted);
        REQUIRE(detail::find_clusters(sequences, options, {.dense_round = 2}).representative ==
                wanted);
    }
}

}  // namespace
}  // namespace testing
