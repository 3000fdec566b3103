#include <doctest/doctest.h>

#include <map>
#include <mutex>

#include "engine/containers/key_table.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

TEST_CASE("repeated keys are grouped as a map bunches them") {
    const Execution execution;
    detail::Runtime runtime(execution);
    for (const unsigned count : {0U, 1U, 50U, 9000U, 150'000U}) {
        CAPTURE(count);
        Random random(count);
        Indices keys(count);
        std::map<std::uint32_t, Indices> by_key;
        for (std::uint32_t i = 0; i < count; ++i) {
            keys[i] = random.below(random.one_in(10) ? 3 : count) * 0x9E3779B1U;
            by_key[keys[i]].push_back(i);
        }
        std::erase_if(by_key, [](const auto& entry) { return entry.second.size() < 2; });

        std::map<std::uint32_t, Indices> found;
        std::mutex turn;
        const auto source = [&](std::size_t begin, std::span<std::uint32_t> out) {
            std::copy_n(&keys[begin], out.size(), out.begin());
        };
        detail::for_each_repeat(runtime, count, source, [&](const detail::Bunches& repeats) {
            const std::lock_guard lock(turn);
            for (const auto bunch : repeats.bunches) {
                const auto members =
                    repeats.left.subspan(bunch.left_begin, bunch.left_end - bunch.left_begin);
                found[keys[members[0]]].assign(members.begin(), members.end());
            }
        });
        CHECK(found == by_key);
    }
}

TEST_CASE("a partition holds its keys in order of index, in eight bytes or packed in five") {
    const Execution execution{.threads = 8};
    detail::Runtime runtime(execution);
    Random random(1);
    Indices keys(140'000);
    for (std::uint32_t& key : keys)
        key = random.one_in(50) ? 0U - random.below(2) : random.below(1ULL << 32);
    for (const unsigned bits : {0U, 5U, 6U, 9U, 15U}) {
        for (const detail::KeyRange range : {detail::KeyRange(), detail::KeyRange(1, 3)}) {
            CAPTURE(bits);
            const detail::Arena::Scope scope(runtime.arena());
            detail::KeyShare share(runtime, range);
            detail::OccurrenceList list(runtime.arena(), keys.size(), bits, share);
            list.fill(runtime, [&](std::size_t begin, std::span<std::uint32_t> out) {
                std::copy_n(&keys[begin], out.size(), out.begin());
            });
            std::vector<Indices> wanted(std::size_t{1} << bits);
            for (std::uint32_t i = 0; i < keys.size(); ++i) {
                Indices& own = wanted[std::uint64_t{keys[i]} << bits >> 32];
                if (keys[i] >= range.first() && keys[i] <= range.last())
                    own.insert(own.end(), {keys[i], i});
            }
            std::vector<Indices> found(wanted.size());
            for (std::size_t p = 0; p < found.size(); ++p) {
                for (const detail::Occurrence one : list.partition(runtime.arena(), p))
                    found[p].insert(found[p].end(), {one.key, one.index});
            }
            CHECK(found == wanted);
        }
    }
}

TEST_CASE("thinning keeps every key that has a partner, in order, and few others") {
    const Execution execution{.threads = 1};
    detail::Runtime runtime(execution);
    detail::Arena& arena = runtime.arena();
    for (unsigned seed = 0; seed < 20; ++seed) {
        CAPTURE(seed);
        Random random(seed);
        const detail::Arena::Scope scope(arena);
        detail::KeyShare share(runtime, {});
        std::array<Indices, 3> keys;
        std::array<std::map<std::uint32_t, unsigned>, 3> counts;
        std::array<detail::OccurrenceList, 3> lists;
        for (std::size_t i = 0; i < lists.size(); ++i) {
            keys[i].resize(random.between(2000, 5000));
            for (std::uint32_t& key : keys[i])
                ++counts[i][key = random.below(random.one_in(20) ? 300 : 1ULL << 32) * 0x9E3779B1U];
            lists[i] = {arena, keys[i].size(), 0, share};
            lists[i].fill(runtime, [&](std::size_t begin, std::span<std::uint32_t> out) {
                std::copy_n(&keys[i][begin], out.size(), out.begin());
            });
        }
        const detail::PartitionLists thinned = detail::thin_by_keys(
            arena, lists[0].partition(arena, 0), std::span(lists).subspan(1), 0);
        REQUIRE(thinned.right.size() == 2);
        for (std::size_t i = 0; i < lists.size(); ++i) {
            Indices wanted;
            for (std::uint32_t at = 0; at < keys[i].size(); ++at) {
                const std::uint32_t key = keys[i][at];
                if (counts[0][key] > 0 && counts[0][key] + counts[1][key] + counts[2][key] > 1)
                    wanted.push_back(at);
            }
            Indices kept;
            for (const detail::Occurrence own : i == 0 ? thinned.left : thinned.right[i - 1])
                kept.push_back(own.index);
            CHECK(std::ranges::is_sorted(kept));
            CHECK(std::ranges::includes(kept, wanted));
            CHECK(kept.size() < keys[i].size() / 3);
        }
    }
}

TEST_CASE("the partitions suffice for the threads") {
    CHECK(detail::partition_bits(200'000, 1) == 5);
    CHECK(detail::partition_bits(200'000, 64) == 7);
    CHECK(detail::partition_bits(1'000'000'000, 2) == 12);
    CHECK(detail::partition_bits(1'000'000'000, 64) == 14);
}

TEST_CASE("keys that several sources share are grouped in the order of the sources") {
    const Execution execution;
    detail::Runtime runtime(execution);
    for (const unsigned sources : {0U, 3U, 20'000U}) {
        CAPTURE(sources);
        Random random(sources);
        std::vector<Indices> keys(sources);
        std::map<std::uint32_t, Indices> by_key;
        for (std::uint32_t i = 0; i < sources; ++i) {
            for (unsigned n = random.below(9); n > 0; --n)
                by_key[keys[i].emplace_back(random.below(2 * sources) * 0x9E3779B1U)].push_back(i);
        }
        std::erase_if(by_key, [](const auto& entry) { return entry.second.size() < 2; });

        std::map<std::uint32_t, Indices> found;
        std::mutex turn;
        const auto source = [&](std::size_t i, detail::GrowingBuffer<detail::Occurrence>& out) {
            for (const std::uint32_t key : keys[i])
                out.push_back({key, static_cast<std::uint32_t>(i)});
        };
        detail::for_each_shared_key(
            runtime, sources, 4 * sources, source, [&](const detail::Bunches& shared) {
                const std::lock_guard lock(turn);
                for (std::size_t i = 0; i < shared.bunches.size(); ++i)
                    found[shared.keys[i]].assign(shared.left.begin() + shared.bunches[i].left_begin,
                                                 shared.left.begin() + shared.bunches[i].left_end);
            });
        CHECK(found == by_key);
    }
}

}  // namespace
}  // namespace testing
