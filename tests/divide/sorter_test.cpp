#include "engine/divide/exchange/sorter.hpp"

#include <doctest/doctest.h>

#include <mutex>

#include "tests/support/random.hpp"
#include "tests/support/ranks.hpp"

namespace testing {
namespace {

using namespace slidesort;
using Entry = std::tuple<std::uint32_t, std::uint32_t, std::string>;

// Each rank adds a share of the entries. Returns the stretches in the order of the turns and ranks.
std::vector<std::vector<Entry>> sorted_stretches(const std::vector<Entry>& all, unsigned count,
                                                 const detail::SortPlan& plan) {
    std::multimap<std::pair<unsigned, unsigned>, std::vector<Entry>> by_turn;
    std::mutex mutex;
    run_on_ranks(count, [&](Ranks& ranks) {
        detail::Workspace work({.threads = 1}, 1U << 30, &ranks);
        work.shrink_to(3);
        detail::Sorter sorter(work, ranks, plan);
        for (std::size_t i = ranks.rank(); i < all.size(); i += count) {
            const auto& [first, second, text] = all[i];
            const std::string padded = text + std::string(64, ' ');
            sorter.local()({first, second}, {padded.data(), text.size()});
        }
        unsigned turn = 0;
        const auto visit = [&](std::span<detail::SortedEntry> entries) {
            std::vector<Entry> own;
            for (const auto& entry : entries)
                own.emplace_back(entry.key.first, entry.key.second, entry.bytes());
            const std::lock_guard lock(mutex);
            by_turn.emplace(std::pair(turn, ranks.rank()), own);
        };
        sorter.drain(visit, [&] { ++turn; });
    });
    std::vector<std::vector<Entry>> stretches;
    for (const auto& [turn, own] : by_turn) stretches.push_back(own);
    return stretches;
}

TEST_CASE("the sorter gives the order of std::sort, however the keys are skewed") {
    for (unsigned seed = 0; seed < 24; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const auto firsts = random.pick({1U, 7U, 100'000U});
        std::vector<Entry> all;
        while (all.size() < 6000)
            all.emplace_back(random.one_in(2) ? 0 : random.below(firsts), random.below(2),
                             random.text(12, kBases));
        const detail::SortPlan plan{random.one_in(2) ? firsts : 0, std::less(), seed % 2 == 0};
        std::vector<Entry> found;
        const auto stretches = sorted_stretches(all, random.between(1, 3), plan);
        for (const std::vector<Entry>& stretch : stretches) {
            if (plan.whole_firsts && !found.empty())
                REQUIRE(std::get<0>(found.back()) < std::get<0>(stretch.front()));
            found.insert(found.end(), stretch.begin(), stretch.end());
        }
        std::ranges::sort(all);
        REQUIRE(found == all);
        CHECK((plan.whole_firsts || stretches.size() > 4));
    }
}

}  // namespace
}  // namespace testing
