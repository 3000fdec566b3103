#include <doctest/doctest.h>

#include <algorithm>
#include <numeric>

#include "engine/runtime/assert.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/runtime/sort.hpp"
#include "tests/support/files.hpp"
#include "tests/support/search.hpp"

namespace testing {
namespace {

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
    CHECK(detail::cpu_quota(root.write("v1", "4:cpuacct,cpu:/job\n"), root.path()) == 1U);
}

TEST_CASE("the parallel sort agrees with std::sort, also on few different values") {
    const Execution execution{.threads = 8};
    detail::Runtime runtime(execution);
    for (const unsigned different : {1U, 2U, 40U, 1'000'000U}) {
        CAPTURE(different);
        Random random(different);
        Indices values(100'000);
        for (std::uint32_t& value : values) value = random.below(different);
        Indices wanted = values;
        std::ranges::sort(wanted, std::greater());
        detail::sort_in_parallel(runtime, std::span(values), std::greater());
        CHECK(values == wanted);
    }
}

TEST_CASE("the counting sort is stable, and prefix sums agree with a loop") {
    const Execution execution{.threads = 8};
    detail::Runtime runtime(execution);
    for (const unsigned count : {0U, 1U, 8192U, 70'001U}) {
        CAPTURE(count);
        Random random(count);
        Indices keys(count);
        for (std::uint32_t& key : keys) key = random.below(random.one_in(2) ? 2 : 300);
        const auto key_of = [&](std::size_t i) { return keys[i]; };
        Indices wanted(count);
        std::iota(wanted.begin(), wanted.end(), 0U);
        std::ranges::sort(wanted, {}, [&](std::uint32_t i) { return std::pair(keys[i], i); });
        Indices found(count);
        detail::CountingSort(runtime, count, 300, key_of).place([&](std::size_t i, std::size_t at) {
            found[at] = static_cast<std::uint32_t>(i);
        });
        CHECK(found == wanted);

        const detail::PrefixSums sums(runtime, count, key_of);
        sums.for_each(
            [&](std::size_t i, std::uint64_t sum) { found[i] = static_cast<std::uint32_t>(sum); });
        std::exclusive_scan(keys.begin(), keys.end(), wanted.begin(), 0U);
        CHECK(found == wanted);
        CHECK(sums.total() == std::reduce(keys.begin(), keys.end()));
    }
}

TEST_CASE("a broken invariant throws") {
    const int errors = 3;
    CHECK_NOTHROW(SLIDESORT_ASSERT(errors == 3));
    CHECK_THROWS_AS(SLIDESORT_ASSERT(errors < 3), std::logic_error);
}

#ifdef SLIDESORT_ASAN
TEST_CASE("ASan sees the bytes after an allocation in an arena, and those that were freed") {
    const auto poisoned = [](const char* byte) { return __asan_address_is_poisoned(byte) != 0; };
    detail::Arena arena(std::pmr::get_default_resource());
    const char* const kept = arena.take<char>(64).data();
    const char* small = nullptr;
    const char* large = nullptr;
    {
        const detail::Arena::Scope scope(arena);
        small = arena.take_padded<char>(5).data();
        large = arena.take<char>(3'000'000).data();
        CHECK(poisoned(kept + 64));
        CHECK(!poisoned(small + 4 + kernels::kPadding));
        CHECK(poisoned(small + 5 + kernels::kPadding));
        CHECK(!poisoned(large + 2'999'999));
        CHECK(poisoned(large + 3'000'000));
    }
    CHECK(!poisoned(kept + 63));
    CHECK(poisoned(small));
    CHECK(poisoned(large));
}
#endif

}  // namespace
}  // namespace testing
