#include <doctest/doctest.h>

#include <map>
#include <mutex>

#include "engine/group/repeats.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

TEST_CASE("repeated keys are grouped as a map groups them") {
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
        detail::for_each_repeat(runtime, count, source, [&](const detail::Groups& repeats) {
            const std::lock_guard lock(turn);
            for (const auto group : repeats.groups) {
                const auto members =
                    repeats.left.subspan(group.left_begin, group.left_end - group.left_begin);
                found[keys[members[0]]].assign(members.begin(), members.end());
            }
        });
        CHECK(found == by_key);
    }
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
            runtime, sources, 4 * sources, source, [&](const detail::Groups& shared) {
                const std::lock_guard lock(turn);
                for (std::size_t i = 0; i < shared.groups.size(); ++i)
                    found[shared.keys[i]].assign(shared.left.begin() + shared.groups[i].left_begin,
                                                 shared.left.begin() + shared.groups[i].left_end);
            });
        CHECK(found == by_key);
    }
}

}  // namespace
}  // namespace testing
