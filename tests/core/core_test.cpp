#include <doctest/doctest.h>

#include <map>
#include <mutex>
#include <set>

#include "engine/group/repeats.hpp"
#include "engine/runtime/cpu_quota.hpp"
#include "engine/sequence/distinct.hpp"
#include "tests/support/files.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

using Indices = std::vector<std::uint32_t>;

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

TEST_CASE("each distinct sequence stands for exactly its records") {
    const Execution execution;
    detail::Runtime runtime(execution);
    for (const unsigned length : {3U, 9U, 11U, 30U}) {
        CAPTURE(length);
        Random random(length);
        Texts texts(200'000);
        std::map<std::string, Indices> by_text;
        for (std::uint32_t i = 0; i < texts.size(); ++i) {
            texts[i] = random.text(length + random.below(2), length < 30 ? "AGN" : kBases);
            by_text[texts[i]].push_back(i);
        }
        const Sequences sequences = sequences_of(texts, Alphabet::dna);
        const detail::Distinct distinct(runtime, sequences.store(),
                                        {Alphabet::dna, Unknown::literal, true});
        std::map<std::string, Indices> found;
        for (const detail::LengthClass& of : distinct.classes()) {
            for (std::uint32_t slot = of.first; slot < of.first + of.count; ++slot) {
                const auto records = distinct.records(slot);
                found[texts[records[0]]].assign(records.begin(), records.end());
            }
        }
        CHECK(distinct.size() == by_text.size());
        CHECK(found == by_text);
    }
}

TEST_CASE("the critical path takes the longest task of a loop, and every step that is in order") {
    double now = 0;
    detail::Tracer tracer([&] { return now; });
    detail::WorkTrace loops;
    tracer.run(
        [&] {
            now += 1;
            tracer.for_each(3, [&](std::size_t i) {
                now += static_cast<double>(i);
                tracer.for_each(4, [&](std::size_t) { now += 10; });
            });
        },
        loops);
    CHECK(loops.work_seconds == 124);
    CHECK(loops.critical_seconds == 13);

    // Traced again, each step counts with its least time.
    tracer.run(
        [&] {
            now += 50;
            tracer.for_each(
                3, [&](std::size_t) { tracer.for_each(4, [&](std::size_t) { now += 5; }); });
        },
        loops);
    CHECK(loops.work_seconds == 61);
    CHECK(loops.critical_seconds == 6);

    detail::WorkTrace stages;
    tracer.run(
        [&] {
            int items = 0;
            tracer.pipeline([&](std::size_t) { return items++ < 5; },
                            {{false, [&](std::size_t) { now += 100; }},
                             {true, [&](std::size_t) { now += 2; }}});
        },
        stages);
    CHECK(stages.work_seconds == 510);
    CHECK(stages.critical_seconds == 110);
}

TEST_CASE("the tightest CPU quota of a cgroup and its ancestors counts, rounded up") {
    Folder root;
    fs::create_directories(root / "a/b");
    fs::create_directories(root / "cpu,cpuacct/job");
    root.write("a/b/cpu.max", "max 100000\n");
    const fs::path version2 = root.write("v2", "0::/a/b\n");
    CHECK(detail::cpu_quota(version2, root.path()) == std::nullopt);
    root.write("a/cpu.max", "250000 100000\n");
    root.write("cpu.max", "800000 100000\n");
    CHECK(detail::cpu_quota(version2, root.path()) == 3U);

    root.write("cpu,cpuacct/job/cpu.cfs_quota_us", "50000\n");
    root.write("cpu,cpuacct/job/cpu.cfs_period_us", "100000\n");
    CHECK(detail::cpu_quota(root.write("v1", "5:memory:/x\n4:cpu,cpuacct:/job\n"), root.path()) ==
          1U);
}

}  // namespace
}  // namespace testing
