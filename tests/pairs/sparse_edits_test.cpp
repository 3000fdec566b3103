#include "engine/pairs/verify/sparse_edits.hpp"

#include "tests/support/kernel_rows.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

constexpr double kAnyCells = 1e18;

template <std::uint32_t Planes>
std::optional<int> sparse_distance(detail::SparseEdits<Planes>& sparse, std::string a,
                                   std::string b) {
    if (a.size() > b.size()) a.swap(b);
    const PackedRows left({a}, Planes);
    const PackedRows right({b}, Planes);
    return sparse.distance({left.rows(), 0, right.rows(), 0});
}

// Random letters with runs and short repeats.
std::string with_short_repeats(Random& random, std::size_t length, std::string_view letters) {
    std::string text;
    while (text.size() < length) {
        text += random.text(random.below(300), letters);
        const std::string unit = random.text(random.between(1, 6), letters);
        for (unsigned copies = random.below(25); copies > 0; --copies) text += unit;
    }
    return text.substr(0, length);
}

// Single edits, bursts of them and long gaps, some of which are at the ends.
std::string with_bursts(Random& random, std::string text, std::string_view letters) {
    for (unsigned places = random.below(text.size() / 40 + 3); places > 0; --places) {
        const std::size_t end =
            random.one_in(2) ? 0 : text.size() - std::min<std::size_t>(text.size(), 8);
        const std::size_t at = random.one_in(8) ? end : random.below(text.size() + 1);
        const std::string part = text.substr(at, random.between(1, 20));
        if (random.one_in(25)) {
            text.replace(at, part.size(), random.one_in(2) ? "" : part + part);
        } else {
            text.replace(at, part.size(),
                         random.edited(part, random.one_in(3) ? random.below(7) : 1, letters));
        }
    }
    return text.empty() ? "A" : text;
}

TEST_CASE("sparse edits are the edit distance") {
    const unsigned seeds = SLIDESORT_SANITIZED != 0 ? 300 : 4000;
    unsigned settled = 0;
    for (unsigned seed = 0; seed < seeds; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const auto letters = random.pick<std::string_view>({kBases, kBases, "AT", "ACGTNR"});
        const std::string a =
            with_short_repeats(random, random.between(1, random.one_in(3) ? 900 : 250), letters);
        const std::string b = with_bursts(random, a, letters);
        const int wanted = reference::distance(a, b);
        const int limit = random.pick<int>({std::max(wanted - 1, 0), wanted, wanted + 5, 300});
        detail::SparseEdits<kernels::kLowPlanes> low(limit, kAnyCells);
        detail::SparseEdits<kernels::kAllPlanes> all(limit, kAnyCells);
        const auto found = letters.size() > kBases.size() ? sparse_distance(all, a, b)
                                                          : sparse_distance(low, a, b);
        if (!found) continue;
        REQUIRE(std::min(*found, limit + 1) == std::min(wanted, limit + 1));
        ++settled;
    }
    CHECK(settled > seeds / 2);
}

TEST_CASE("sparse edits take a few cells for each edit") {
    Random random(1);
    detail::SparseEdits<kernels::kLowPlanes> sparse(100, kAnyCells);
    std::uint64_t edits = 0;
    for (unsigned pair = 0; pair < 100; ++pair) {
        const std::string a = random.text(5000, kBases);
        const auto found = sparse_distance(sparse, a, random.edited(a, 80, kBases));
        CHECK(found.has_value());
        edits += static_cast<std::uint64_t>(found.value_or(0));
    }
    CHECK(sparse.cells < 4 * edits);
}

}  // namespace
}  // namespace testing
