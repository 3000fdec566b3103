#include <doctest/doctest.h>

#include <map>

#include "engine/containers/buckets.hpp"
#include "engine/containers/hash.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

// Its `hash` is a key only where a table is told so.
struct Hashed {
    std::uint32_t hash;
    std::uint32_t number;
};

TEST_CASE("buckets hold the values of their keys, whatever the values' members are named") {
    const Execution execution;
    detail::Runtime runtime(execution);
    for (unsigned seed = 0; seed < 12; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const auto buckets = random.pick<unsigned>({1, 7, 1024, 1025, 300'000});
        const unsigned shift = random.below(3);
        Indices keys(random.pick<unsigned>({0, 1, 500, 16'384, 70'000}));
        std::vector<Indices> wanted(buckets);
        for (std::uint32_t i = 0; i < keys.size(); ++i) {
            keys[i] = random.below(buckets << shift);
            wanted[keys[i] >> shift].push_back(i);
        }
        const auto contents = [&](const auto& table) {
            std::vector<Indices> all(buckets);
            for (std::size_t i = 0; i < buckets; ++i) {
                for (const Hashed value : table[i]) all[i].push_back(value.number);
            }
            return all;
        };
        // From one thread, so the order is kept.
        const detail::Buckets<Hashed> by_given_key(
            runtime, buckets,
            [&](auto& writers) {
                for (std::uint32_t i = 0; i < keys.size(); ++i)
                    writers.local().add(keys[i], {~keys[i], i});
            },
            shift);
        CHECK(contents(by_given_key) == wanted);

        const detail::Buckets<Hashed, &Hashed::hash> by_member(
            runtime, buckets,
            [&](auto& writers) {
                runtime.for_each_index(keys.size(), [&](std::size_t i) {
                    writers.local().add({keys[i], static_cast<std::uint32_t>(i)});
                });
            },
            shift);
        std::vector<Indices> found = contents(by_member);
        for (Indices& bucket : found) std::ranges::sort(bucket);
        CHECK(found == wanted);
    }
}

TEST_CASE("a hash index finds every value of a hash, however wrong its size was guessed") {
    const Execution execution;
    detail::Runtime runtime(execution);
    for (unsigned seed = 0; seed < 12; ++seed) {
        INFO("seed ", seed);
        Random random(seed);
        const auto count = random.pick<unsigned>({0, 1, 300, 40'000});
        const auto draw = [&] {
            return random.one_in(500) ? random.pick({0U, ~0U})
                                      : random.below(count + 1) * 0x9E3779B1U;
        };
        Indices hashes(count);
        std::map<std::uint32_t, Indices> by_hash;
        for (std::uint32_t i = 0; i < count; ++i) by_hash[hashes[i] = draw()].push_back(i);
        const detail::HashIndex<Hashed, &Hashed::hash> index(
            runtime, random.pick({count / 50, count, 20 * count}), [&](auto& writers) {
                runtime.for_each_index(count, [&](std::size_t i) {
                    writers.local().add({hashes[i], static_cast<std::uint32_t>(i)});
                });
            });

        Indices asked(700);
        std::vector<Indices> wanted;
        for (std::uint32_t& hash : asked) wanted.push_back(by_hash[hash = draw()]);
        std::vector<Indices> found(asked.size());
        index.look_up(asked, [&](std::size_t i, std::span<const Hashed> values) {
            for (const Hashed value : values) {
                if (value.hash == asked[i]) found[i].push_back(value.number);
            }
            std::ranges::sort(found[i]);
        });
        CHECK(found == wanted);
    }
}

TEST_CASE("a small map agrees with std::map as it grows and is emptied") {
    Random random(1);
    detail::SmallMap<unsigned> counts;
    for (const unsigned keys : {3000U, 1U, 40U}) {
        counts.reset(random.below(keys));
        std::map<std::uint64_t, unsigned> wanted;
        for (unsigned i = 0; i < 2 * keys; ++i) {
            const std::uint64_t key = std::uint64_t{random.below(keys)} << 31;
            REQUIRE(++counts.insert(key, 0) == ++wanted[key]);
        }
        for (std::uint64_t i = 0; i < 3000; ++i) REQUIRE(counts[i << 31] == wanted[i << 31]);
    }
}

}  // namespace
}  // namespace testing
