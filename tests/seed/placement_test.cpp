#include "engine/seed/placement.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <vector>

#include "tests/support/random.hpp"

namespace testing {
namespace {

using SeedBegins = std::vector<std::uint32_t>;

// A seed may not hold an N.
struct PlacementCase {
    std::string text;
    std::uint32_t width;
    std::vector<std::uint32_t> deadlines;

    // The k-mers from `at` on that hold the last N of the one at `at`; 0 if that has none.
    [[nodiscard]] std::uint32_t rejected(std::uint32_t at) const {
        return static_cast<std::uint32_t>(text.substr(at, width).rfind('N') + 1);
    }

    // Tries every placement that starts with `begins`, in lexicographic order.
    bool complete(SeedBegins& begins) const {
        if (begins.size() == deadlines.size()) return true;
        for (std::uint32_t at = begins.empty() ? 0 : begins.back() + width;
             at + width <= deadlines[begins.size()]; ++at) {
            begins.push_back(at);
            if (rejected(at) == 0 && complete(begins)) return true;
            begins.pop_back();
        }
        return false;
    }
};

TEST_CASE("seeds take the earliest placement, and fail only if there is none") {
    constexpr unsigned kCases = 1000;
    unsigned placeable = 0;
    for (unsigned seed = 0; seed < kCases; ++seed) {
        Random random(seed);
        PlacementCase sample{random.text(30, "ACGTACGTN"), random.between(1, 5), {}};
        sample.deadlines.resize(random.below(5));
        for (std::uint32_t& deadline : sample.deadlines) deadline = random.between(0, 30);
        std::ranges::sort(sample.deadlines);
        INFO("seed ", seed, ": ", sample.text);
        SeedBegins wanted;
        const bool possible = sample.complete(wanted);
        placeable += possible ? 1 : 0;

        // Rejecting one k-mer at a time, or several at once.
        for (const std::uint32_t most_skipped : {1U, sample.width}) {
            SeedBegins begins(sample.deadlines.size());
            const bool placed = slidesort::detail::place_seeds(
                sample.width, begins, [&](std::size_t i) { return sample.deadlines[i]; },
                [&](std::uint32_t at) {
                    REQUIRE(at + sample.width <= sample.deadlines.back());
                    return std::min(sample.rejected(at), most_skipped);
                });
            REQUIRE(placed == possible);
            if (placed) REQUIRE(begins == wanted);
        }
    }
    CHECK(placeable > kCases / 4);
    CHECK(placeable < kCases * 3 / 4);
}

TEST_CASE("with a pitch, a seed begins no earlier than its share of it") {
    SeedBegins begins(4);
    const auto placed = [&](std::uint32_t deadline) {
        return slidesort::detail::place_seeds(
            4, begins, [&](std::size_t /*i*/) { return deadline; },
            [](std::uint32_t at) { return at == 10 ? 8U : 0U; }, 10);
    };
    REQUIRE(placed(34));
    CHECK(begins == SeedBegins{0, 18, 22, 30});
    CHECK_FALSE(placed(33));
}

TEST_CASE("a placement is invalid if seeds overlap or end late") {
    const auto valid = [](const SeedBegins& begins) {
        return slidesort::detail::is_valid_placement(4, begins,
                                                     [](std::size_t i) { return 6 + 4 * i; });
    };
    SeedBegins side_by_side(3);
    slidesort::detail::place_side_by_side(4, side_by_side);
    CHECK(side_by_side == SeedBegins{0, 4, 8});
    CHECK(valid(side_by_side));
    CHECK(valid({2, 6}));
    CHECK_FALSE(valid({2, 5}));
    CHECK_FALSE(valid({2, 7}));
}

}  // namespace
}  // namespace testing
