#include "engine/seed/diagonal_runs.hpp"

#include <doctest/doctest.h>

#include <cmath>
#include <map>

#include "tests/support/random.hpp"

namespace testing {
namespace {

using slidesort::detail::DiagonalRun;
using slidesort::detail::DiagonalRuns;
using slidesort::detail::OrientedId;

bool same_run(const DiagonalRun& a, const DiagonalRun& b) {
    return a.query == b.query && a.target == b.target && a.low == b.low && a.high == b.high;
}

// Adds random hits on one target to `runs`, and returns their reference.
std::vector<DiagonalRun> add_random_hits(Random& random, OrientedId target, DiagonalRuns& runs) {
    const auto queries = random.pick<unsigned>({1, 5, 400});
    const auto first_id = random.pick<unsigned>({0, OrientedId::kMostSequences - queries});
    const auto reach = random.pick<int>({3, 600, 1 << 24});
    std::vector<DiagonalRun> wanted;
    std::map<OrientedId, int> first_hits;
    std::map<std::pair<OrientedId, double>, std::size_t> run_of_cell;
    // 2,000 hits make the map grow several times.
    for (auto hits = random.pick<unsigned>({0, 1, 20, 2000}); hits > 0; --hits) {
        const std::uint32_t id = first_id + random.below(queries);
        const OrientedId query(id, random.one_in(2));
        const int low = static_cast<int>(random.between(0, 2 * reach)) - reach;
        const int high = low + random.pick({0, 0, 1, 700});

        const int away = low - first_hits.try_emplace(query, low).first->second;
        const double cell = std::floor(away / std::exp2(DiagonalRuns::kCellBits) + 0.5);
        const auto [entry, fresh] = run_of_cell.try_emplace({query, cell}, wanted.size());
        if (fresh) wanted.push_back({query, target, low, high});
        DiagonalRun& run = wanted[entry->second];
        run.low = std::min(run.low, low);
        run.high = std::max(run.high, high);
        REQUIRE(runs.add(query, low, high) == entry->second);
    }
    return wanted;
}

TEST_CASE("hits form one run for each target, query and cell of diagonals") {
    for (unsigned seed = 0; seed < 50; ++seed) {
        Random random(seed);
        DiagonalRuns runs;
        for (std::uint32_t index = 0; index < 12; ++index) {
            INFO("seed ", seed, ", target ", index);
            const OrientedId target = OrientedId::from_index(index);
            runs.start(target);
            const std::vector<DiagonalRun> wanted = add_random_hits(random, target, runs);
            REQUIRE(std::ranges::equal(runs.all(), wanted, same_run));
        }
    }
}

}  // namespace
}  // namespace testing
