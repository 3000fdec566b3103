// Single linkage, against the components of all matches.
#include "tests/support/nr_cases.hpp"

namespace testing {
namespace {

TEST_CASE("single linkage gives the components of all matches, under every plan") {
    std::uint64_t chained = 0;
    for (unsigned seed = 0; seed < seeds(150); ++seed) {
        Random random(seed);
        NrCase sample(random);
        sample.options.existing = 0;
        sample.options.linkage = NrLinkage::single;
        INFO("seed ", seed, ":\n", fmt::format("{}", fmt::join(sample.texts, "\n")));
        const Redundancy naive(sample.texts, sample.options, sample.dna);
        const std::vector<Membership> wanted = naive.components();
        for (std::uint32_t record = 0; record < wanted.size(); ++record)
            chained += wanted[record].edits > naive.limit(record) ? 1 : 0;
        REQUIRE(memberships(remove_redundancy(sample.sequences, sample.options), naive) == wanted);
        for (const std::string& set : kernel_sets()) {
            sample.options.execution.kernel_set = set;
            detail::NrTuning tuning = random_tuning(random);
            tuning.least_family = random.pick({0.0, 0.0, 1.0, 32.0});
            tuning.bundle_bands = random.pick<std::size_t>({0, 1, 2048});
            REQUIRE(memberships(detail::remove_redundancy(sample.sequences, sample.options, tuning),
                                naive) == wanted);
        }
    }
    CHECK(chained > seeds(150) / 4);
}

TEST_CASE("single linkage under a lossy filter only splits components, the same way on every run") {
    std::uint64_t members = 0;
    for (unsigned seed = 0; seed < seeds(40); ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        NrCase sample(random);
        sample.options.existing = 0;
        sample.options.linkage = NrLinkage::single;
        sample.options.filter = seed % 2 == 0 ? NrFilter::spex : NrFilter::kmers;
        const detail::NrTuning tuning{.least_family = random.pick({0.0, 32.0})};
        const Redundancy naive(sample.texts, sample.options, sample.dna);
        const std::vector<Membership> exact = naive.components();
        const auto found =
            memberships(detail::remove_redundancy(sample.sequences, sample.options, tuning), naive);
        for (std::uint32_t record = 0; record < found.size(); ++record) {
            const auto [top, edits, reverse] = found[record];
            if (top == record || top == kLeftOut) continue;
            ++members;
            REQUIRE(exact[top].representative == exact[record].representative);
            REQUIRE(naive.edits_at_any_coverage(record, top, reverse) == edits);
        }
        sample.options.execution = {.threads = 1, .kernel_set = "scalar"};
        REQUIRE(memberships(detail::remove_redundancy(sample.sequences, sample.options, tuning),
                            naive) == found);
    }
    CHECK(members > seeds(40));
}

TEST_CASE("single linkage neither aligns nor hits the pairs within a large family") {
    for (const unsigned families : {1U, 3U}) {
        CAPTURE(families);
        Random random(1);
        Texts roots;
        while (roots.size() < families) roots.push_back(random.text(150, kAminoAcids));
        Texts texts;
        while (texts.size() < 3000)
            texts.push_back(random.edited(roots[texts.size() % families], 8, kAminoAcids));
        const Sequences sequences = sequences_of(texts, Alphabet::protein);
        const Clusters clusters =
            detail::remove_redundancy(sequences, {.linkage = NrLinkage::single}, kNoBundles);
        CHECK(clusters.count == families);
        // A pair of relatives has some 20 hits.
        const std::size_t pairs = texts.size() * texts.size() / families / 2;
        CHECK(clusters.stats.verified < pairs / 20);
        CHECK(clusters.stats.candidates < 2 * pairs);
    }
}

TEST_CASE("bundles link many families as the lists of k-mers do, and count fewer hits") {
    Random random(1);
    Texts texts;
    while (texts.size() < 100) texts.push_back(random.text(200, kBases));
    // Each comes from an earlier one, at about the limit. So many sets hang on a single match.
    while (texts.size() < 4000)
        texts.push_back(turned_or_ended(
            random, random.edited(texts[random.below(texts.size())], random.below(16), kBases),
            true));
    const Sequences sequences = sequences_of(texts, Alphabet::dna);
    const NrOptions options{.identity = 0.95, .linkage = NrLinkage::single};
    const Clusters listed =
        detail::remove_redundancy(sequences, options, {.least_family = 0, .bundle_bands = 0});
    const Clusters bundled = detail::remove_redundancy(sequences, options, {.least_family = 0});
    CHECK(std::ranges::equal(bundled.representative, listed.representative));
    CHECK(listed.count > 200);
    // Both count those of the greedy pass.
    CHECK(5 * bundled.stats.candidates < 4 * listed.stats.candidates);
}

}  // namespace
}  // namespace testing
