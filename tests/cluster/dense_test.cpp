// The searches that `cluster` makes among dense families.
#include <fmt/ranges.h>

#include "tests/reference/clusters.hpp"
#include "tests/support/cases.hpp"
#include "tests/support/files.hpp"

namespace testing {
namespace {

ClusterOptions options_of_method(unsigned method, unsigned distance, DistanceModel model = {}) {
    // The sixth is swarm again.
    return {.max_distance = distance,
            .model = model,
            .method = static_cast<ClusterMethod>(std::min(method % 6, 4U)),
            .fastidious = method % 6 == 5};
}

// Reads of a few sources, with an edit every so many letters.
Texts reads_of_families(Random& random, std::size_t count, unsigned sources, unsigned spacing) {
    Texts of(sources);
    for (std::string& source : of) source = random.text(100, kBases);
    Texts texts(count);
    for (std::string& text : texts) {
        unsigned edits = 0;
        for (unsigned i = 0; i < 100; ++i) edits += random.one_in(spacing) ? 1 : 0;
        text = random.relative(of[random.below(sources)], edits, 100, kBases);
    }
    return texts;
}

TEST_CASE("the searches of dense data give the naive clusters, under every model") {
    for (unsigned seed = 0; seed < seeds(216); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        SearchCase sample = random_case(random);
        // Descendants make chains, along which one cluster takes over parts of another.
        const std::string_view letters = sample.alphabet == Alphabet::dna ? "ACGTACGTN" : "LWKX";
        sample.texts.resize(std::min<std::size_t>(sample.texts.size(), 3));
        for (const unsigned recent = random.pick({2, 6, 100}); sample.texts.size() < 70;) {
            const std::size_t back =
                random.below(std::min<std::size_t>(recent, sample.texts.size()));
            const std::string text = sample.texts[sample.texts.size() - 1 - back].substr(0, 40);
            sample.texts.push_back(
                random.edited(text + (text.size() < 5 ? "AC" : ""), random.between(1, 2), letters));
        }
        SearchCase with_model = sample;
        if (seed / 6 % 3 == 0) randomise_model(random, with_model);
        ClusterOptions options =
            options_of_method(seed, with_model.options.max_distance, with_model.options.model);
        if (options.method == ClusterMethod::message_passing)
            options.ratio = random.pick({1.0, 2.0, 5.0});
        Texts fasta;
        std::vector<std::uint64_t> counts;
        for (const std::string& text : sample.texts) {
            counts.push_back(random.pick({0, 1, 1, 1, 1, 1, 2, 2, 3, 5, 9, 40}));
            fasta.push_back(fmt::format(">{};size={}\n{}\n", fasta.size(), counts.back(), text));
        }
        const Sequences sequences =
            read_sequences(Folder().write("in.fa", fmt::to_string(fmt::join(fasta, ""))),
                           {.alphabet = sample.alphabet});
        with_model.tuning.dense_round = random.pick({1, 2, 5});
        REQUIRE(detail::find_clusters(sequences, options, with_model.tuning).representative ==
                reference::Clustering(sample.texts, counts, options, sample.alphabet)
                    .representatives(options.max_distance));
        options.forest = true;
        REQUIRE(detail::find_clusters(sequences, options, with_model.tuning).forest ==
                find_clusters(sequences, options).forest);
    }
}

// The counts of a table of fields would hide how few pairs the tree meets.
constexpr detail::Tuning kNoFields{.field_cost_factor = kNever};

// A ranked method with a forest searches every pair, and is tested against the reference elsewhere.
TEST_CASE("dense families need few links and candidates, by every method") {
    for (const unsigned sources : {1, 3}) {
        Random random(sources);
        const Sequences sequences = sequences_of(reads_of_families(random, 12'000, sources, 70));
        const PairStats all =
            detail::search({sequences, {.max_distance = 3, .unique = true}, kNoFields}, nullptr);
        for (unsigned method = 0; method < 5; ++method) {
            INFO(sources, " sources, method ", method);
            ClusterOptions options = options_of_method(method, 3);
            const Clusters quick = detail::find_clusters(sequences, options, kNoFields);
            CHECK(quick.stats.pairs * 4 < all.pairs);
            CHECK(quick.stats.candidates * 2 < all.candidates);
            options.forest = true;
            const Clusters with_forest = find_clusters(sequences, options);
            REQUIRE(quick.representative == with_forest.representative);
            CHECK((method > 0 || with_forest.stats.pairs * 4 < all.pairs));
        }
    }
}

TEST_CASE("the light clusters around one family are grafted after few pairs") {
    // Each read has one substitution. An even place has three such reads, and an odd place one.
    Random random(1);
    const std::string source = random.text(400, kBases);
    const auto changed = [](std::string text, std::size_t at, std::size_t step) {
        text[at] = kBases[(kBases.find(text[at]) + step) % 4];
        return text;
    };
    Texts texts;
    for (std::size_t at = 0; at < source.size(); ++at) {
        for (std::size_t step = 1; step <= (at % 2 == 0 ? 3 : 1); ++step)
            texts.push_back(changed(source, at, step));
    }
    const Sequences sequences = sequences_of(texts);
    ClusterOptions options{.model = {.metric = Metric::hamming}, .method = ClusterMethod::swarm};
    const Clusters plain = detail::find_clusters(sequences, options, {.dense_round = 4});
    options.fastidious = true;
    const Clusters grafted = detail::find_clusters(sequences, options, {.dense_round = 4});
    CHECK(plain.count == 400);
    CHECK(grafted.count == 200);
    CHECK(grafted.stats.verified < plain.stats.verified + 200 * 600 / 20);
}

TEST_CASE("the forest of one family needs few links for each read") {
    for (const unsigned reads : {3000, 20'000}) {
        CAPTURE(reads);
        Random random(1);
        const Sequences sequences = sequences_of(reads_of_families(random, reads, 1, 70));
        const Clusters clusters = find_clusters(sequences, {.max_distance = 3, .forest = true});
        CHECK(clusters.stats.pairs < 2 * reads);
    }
}

TEST_CASE("without hubs and large sets, the walk leaves out a cluster's own pairs") {
    Random random(1);
    const Sequences sequences = sequences_of(reads_of_families(random, 4000, 1, 60));
    const Clusters quick = detail::find_clusters(
        sequences, {.max_distance = 3}, {.field_cost_factor = kNever, .dense_round = 4000});
    const PairStats all =
        detail::search({sequences, {.max_distance = 3, .unique = true}, kNoFields}, nullptr);
    REQUIRE(quick.representative ==
            find_clusters(sequences, {.max_distance = 3, .forest = true}).representative);
    CHECK(quick.stats.candidates * 3 < all.candidates * 2);
}

}  // namespace
}  // namespace testing
