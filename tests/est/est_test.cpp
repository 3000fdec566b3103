#include "engine/est/est.hpp"

#include "apps/support/est_presets.hpp"

#include <slidesort/compare.hpp>

#include "engine/est/similarity.hpp"
#include "tests/reference/est.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

// Pieces of a few genes, one of them repetitive, with tails and masked runs.
Texts expressed(Random& random, unsigned count, unsigned longest) {
    const Texts genes = {random.text(2 * longest, kBases), random.text(longest, kBases),
                         random.text(longest, "AAT")};
    Texts texts;
    while (texts.size() < count) {
        const std::string& gene = genes[random.below(genes.size())];
        std::string text = gene.substr(random.below(gene.size() - 30), random.between(30, longest));
        text = random.edited(text, random.below(5), kBases);
        if (random.one_in(3)) text += std::string(random.below(25), 'A');
        if (random.one_in(6)) text.insert(random.below(text.size()), random.between(1, 12), 'N');
        if (random.one_in(3)) text = reference::reverse_complement(text);
        texts.insert(texts.end(), random.one_in(10) ? 2 : 1, random.one_in(40) ? "" : text);
    }
    return texts;
}

TEST_CASE("the KABOOM filter is Definition 2.4") {
    unsigned passed = 0;
    for (unsigned seed = 0; seed < 150; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const Texts texts = expressed(random, 5, 150);
        const EstOptions options{.seed_length = random.pick<unsigned>({4, 9, 16, 31}),
                                 .alpha = random.pick<unsigned>({1, 3, 40})};
        const Sequences sequences = sequences_of(texts, Alphabet::dna);
        detail::Runtime runtime(options.execution);
        const detail::Strands strands(runtime, sequences.store());
        detail::Similarity test(runtime, strands, options);
        for (std::uint32_t index = 2; index < strands.size(); ++index) {
            const auto strand = detail::OrientedId::from_index(index);
            const std::string& other = texts[strand.id()];
            const unsigned beta = random.below(60);
            const bool wanted = reference::multiword_similar(
                texts[0], strand.reverse() ? reference::reverse_complement(other) : other,
                options.seed_length, options.alpha, beta);
            REQUIRE(test.shares_seeds(0, strand, beta) == wanted);
            passed += wanted ? 1 : 0;
        }
    }
    CHECK(passed > 50);
}

TEST_CASE("EST clusters equal brute force, with the filter and without") {
    std::size_t links = 0;
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 12 : 200); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const Texts texts = expressed(random, 16, 75);
        EstOptions options{.window = random.pick<unsigned>({30, 45, 60, 100}),
                           .word = random.pick<unsigned>({3, 6}),
                           .threshold = random.pick<unsigned>({0, 13, 30, 60}),
                           .seed_length = random.pick<unsigned>({6, 8, 11, 16}),
                           .alpha = random.pick<unsigned>({1, 3, 10}),
                           .beta = random.pick<unsigned>({0, 10, 20, 45}),
                           .exhaustive = random.one_in(5),
                           .both_strands = !random.one_in(4)};
        options = cli::without_unused_preset(options, options);
        const auto wanted = reference::est_representatives(texts, options);
        for (const std::string& set : kernel_sets()) {
            options.execution.kernel_set = set;
            for (const detail::EstTuning tuning : {detail::EstTuning{},
                                                   {false, 256},
                                                   {false, 0},
                                                   {true, 0},
                                                   {false, 256, 0},
                                                   {true, 0, 1, 7}}) {
                const Clusters clusters =
                    detail::cluster_ests(sequences_of(texts, Alphabet::dna), options, tuning);
                INFO(set, "\n", fmt::format("{}", fmt::join(texts, "\n")));
                REQUIRE(clusters.representative == wanted);
                links += clusters.stats.pairs;
            }
        }
    }
    CHECK(links > 100);
}

TEST_CASE("masked runs link nothing, and sequences under 40 letters stay alone") {
    Random random(1);
    const std::string masked(300, 'N');
    const std::string tiny = random.text(39, kBases);
    const Sequences sequences =
        sequences_of({masked, masked, random.text(50, kBases) + masked,
                      masked + random.text(50, kBases), tiny, tiny, tiny + "A", tiny + "A"});
    for (const bool exhaustive : {false, true})
        CHECK(cluster_ests(sequences, {.exhaustive = exhaustive}).representative ==
              std::vector<std::uint32_t>{0, 1, 2, 3, 4, 5, 6, 6});
}

TEST_CASE("poly-A tails and one large gene need a few tests for each sequence") {
    Random random(1);
    const std::string gene = random.text(900, kBases);
    Texts texts;
    while (texts.size() < 4000) {
        texts.push_back(random.edited(gene.substr(random.below(500), 400), 6, kBases));
        texts.push_back(random.text(300, kBases) + std::string(random.between(20, 45), 'A'));
    }
    const Clusters clusters = cluster_ests(sequences_of(texts), {});
    CHECK(clusters.count == 2001);
    CHECK(clusters.stats.candidates < 5 * texts.size());
}

// Unrelated bodies, and a few related ones, each with a piece of one of the inserts.
Texts with_inserts(Random& random, unsigned count, const Texts& inserts, unsigned least,
                   unsigned most, unsigned longest) {
    Texts texts;
    std::string body;
    while (texts.size() < count) {
        body = body.empty() || !random.one_in(8)
                   ? random.text(random.between(longest / 8, longest), kBases)
                   : random.edited(body, random.between(1, longest / 12), kBases);
        std::string text = body;
        if (random.one_in(10)) text.insert(random.below(text.size()), random.between(1, 30), 'N');
        for (unsigned n = random.one_in(20) ? 2 : 1; n > 0; --n) {
            text.insert(random.one_in(4) ? random.below(text.size()) : text.size(),
                        inserts[random.below(inserts.size())], 0, random.between(least, most));
        }
        texts.push_back(random.one_in(3) ? reference::reverse_complement(text) : text);
    }
    return texts;
}

std::string long_repeat(std::string_view unit) {
    std::string text;
    while (text.size() < 100) text += unit;
    return text;
}

// The pairs' test is compared with brute force above.
TEST_CASE("EST clusters with common seeds equal those of testing every pair") {
    for (unsigned seed = 0; seed < (SLIDESORT_SANITIZED != 0 ? 6 : 60); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        Texts inserts = {long_repeat(random.pick<std::string_view>({"A", "G", "CA", "AT", "CAG"})),
                         random.text(100, kBases), long_repeat("T")};
        inserts.resize(random.between(1, 3));
        EstOptions options{.window = random.pick<unsigned>({40, 60, 100}),
                           .word = random.pick<unsigned>({4, 6, 6, 8}),
                           .threshold = random.pick<unsigned>({13, 24, 40, 60}),
                           .seed_length = random.pick<unsigned>({7, 12, 16}),
                           .beta = random.pick<unsigned>({4, 16, 45}),
                           .both_strands = !random.one_in(4)};
        const Texts texts =
            with_inserts(random, 250, inserts, options.window / 4, options.window * 3 / 4, 200);
        const Sequences sequences = sequences_of(texts, Alphabet::dna);
        detail::Runtime runtime(options.execution);
        detail::SingleLinkage all(runtime, sequences.store(), options);
        detail::link_all_pairs(all);
        for (const std::string& set : kernel_sets()) {
            options.execution.kernel_set = set;
            const Clusters clusters =
                detail::cluster_ests(sequences, options,
                                     {random.one_in(2), 256, random.pick<unsigned>({0, 2, 32}),
                                      random.pick<unsigned>({5, 40, 640})});
            std::size_t count = 0;
            for (std::uint32_t record = 0; record < texts.size(); ++record) {
                REQUIRE(all.sets.connected(record, clusters.representative[record]));
                count += all.sets.find(record) == record ? 1 : 0;
            }
            REQUIRE(clusters.count == count);
        }
    }
}

TEST_CASE("repeats and adapters of 50 to 70 letters need a few tests for each sequence") {
    Random random(1);
    const std::string adapter = random.text(70, kBases);
    for (const Texts& inserts : {Texts{long_repeat("A")}, Texts{adapter},
                                 Texts{long_repeat("C"), long_repeat("AT"), long_repeat("CAG")}}) {
        const Texts texts = with_inserts(random, 3000, inserts, 50, 70, 500);
        CHECK(cluster_ests(sequences_of(texts), {}).stats.candidates < 30 * texts.size());
    }
}

TEST_CASE("a crowd of many tasks has the clusters of following every seed") {
    Random random(1);
    Texts texts;
    while (texts.size() < 1300)
        texts.push_back(random.text(50, kBases) + std::string(random.between(61, 76), 'A'));
    const Sequences sequences = sequences_of(texts);
    const Clusters followed = detail::cluster_ests(sequences, {}, {false, 256, ~std::uint32_t{0}});
    CHECK(detail::cluster_ests(sequences, {}, {false, 256, 32, 4}).representative ==
          followed.representative);
    CHECK(followed.count > 300);
    CHECK(followed.count < 1250);
}

TEST_CASE("agreement counts the pairs of the records that both clusterings have") {
    // Ours has 3 + 1 pairs, the reference 1 + 3, and both have 0-1 and 3-4.
    const Clusters ours{.representative = {0, 0, 0, 3, 3, 3, kLeftOut}};
    const Agreement score =
        compare_clusters(ours, std::vector<std::uint32_t>{7, 7, 9, 9, 9, kLeftOut, 9});
    CHECK(score.records == 5);
    CHECK(score.sensitivity == 0.5);
    CHECK(score.ppv == 0.5);
    CHECK(score.jaccard == doctest::Approx(1.0 / 3));
}

}  // namespace
}  // namespace testing
