// Free ends. The random tests of every model cover them too, under every plan and division.
#include "tests/support/cases.hpp"

namespace testing {
namespace {

// The definition itself: the least distance over all ways to leave letters out.
int least_of_all_cuts(std::string_view a, std::string_view b, int free, reference::Costs costs) {
    int least = reference::kInfinite;
    for (int start = -free; start <= free; ++start) {
        for (int end = -free; end <= free; ++end) {
            const auto cut = [&](std::string_view text, int sign) {
                const int first = std::max(sign * start, 0);
                const auto letters = std::ssize(text) - first - std::max(sign * end, 0);
                return letters < 0 ? std::nullopt : std::optional(text.substr(first, letters));
            };
            const auto of_a = cut(a, 1);
            const auto of_b = cut(b, -1);
            if (of_a && of_b) least = std::min(least, reference::distance(*of_a, *of_b, costs));
        }
    }
    return least;
}

TEST_CASE("the reference's free ends give the least distance over all cuts") {
    for (unsigned seed = 0; seed < seeds(400); ++seed) {
        Random random(seed);
        const std::string a = random.text(random.between(1, 12), "AC");
        const std::string b = random.text(random.between(1, 12), "AC");
        const int free = random.pick({1, 2, 4});
        reference::Costs costs{random.pick({1, 3}), random.pick({0, 2}), random.pick({1, 2})};
        const int wanted = least_of_all_cuts(a, b, free, costs);
        costs.free_ends = free;
        INFO("seed ", seed, ": ", a, " ", b);
        REQUIRE(reference::distance(a, b, costs) == wanted);
        reference::Costs limited = costs;
        for (limited.limit = 0; limited.limit <= wanted; ++limited.limit)
            REQUIRE(std::min(reference::distance(a, b, limited), limited.limit + 1) ==
                    std::min(wanted, limited.limit + 1));
    }
}

TEST_CASE("deep trees with free ends are exact, whole and divided") {
    unsigned deepest = 0;
    for (unsigned seed = 0; seed < seeds(16); ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const unsigned free = random.between(1, 3);
        SearchCase sample{
            .options = {.max_distance = random.below(3), .model = {.free_ends = free}},
            .tuning = kAlwaysSplit};
        sample.texts = families(random, 200, random.between(26, 34), 3, "AAC");
        for (std::string& text : sample.texts) {
            const unsigned shift = random.below(free + 2);
            text = text.substr(shift) + random.text(shift, "AC");
        }
        deepest = std::max(deepest, sample.check());
        if (seed % 4 == 0) check_divided(sample);
    }
    CHECK(deepest >= 2);
}

TEST_CASE("free ends are refused for other metrics, for parts, and over their limit") {
    const Sequences plain = sequences_of({"ACGTACGT"});
    CHECK_THROWS_WITH(count_pairs(plain, {.model = {.metric = Metric::hamming, .free_ends = 1}}),
                      "only the metric edit has free ends");
    CHECK_THROWS_WITH(count_pairs(plain, {.model = {.free_ends = 501}}),
                      doctest::Contains("limit of 500"));
    CHECK_THROWS_WITH(count_pairs(sequences_of({"ACGTA+CGTAC"}), {.model = {.free_ends = 1}}),
                      doctest::Contains("one part"));
}

TEST_CASE("records that free ends could leave out whole get a warning") {
    const Sequences reads = sequences_of({"ACGTACGTAC", "", "GGATCCAT"});
    CHECK(search_warnings(reads, {.model = {.free_ends = 3}}).empty());
    const std::vector<Warning> warnings = search_warnings(reads, {.model = {.free_ends = 4}});
    REQUIRE(warnings.size() == 1);
    CHECK(warnings[0].where == "a record of 8 letters");
}

}  // namespace
}  // namespace testing
