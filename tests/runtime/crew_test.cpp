#include "engine/runtime/crew.hpp"

#include <doctest/doctest.h>
#include <oneapi/tbb/global_control.h>
#include <oneapi/tbb/parallel_for.h>

#include <atomic>
#include <latch>
#include <stdexcept>

namespace testing {
namespace {

namespace detail = slidesort::detail;

constexpr unsigned kCrewLimit = 40;

// Ends only if so many threads are at work.
void meet_in_tasks(unsigned threads) {
    std::latch all(threads);
    tbb::parallel_for(
        0U, threads, [&](unsigned) { all.arrive_and_wait(); }, tbb::simple_partitioner());
}

TEST_CASE("a job gets further threads only as it proves large, and then all") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, kCrewLimit);
    const unsigned first = detail::threads_worth(0, kCrewLimit);
    REQUIRE(first < kCrewLimit);
    for (const bool foreseen : {false, true}) {
        std::atomic<double> spent = 0;
        const auto job = [&] {
            meet_in_tasks(first);
            CHECK(detail::threads_at_work(kCrewLimit) == first);
            foreseen ? detail::expect_seconds(100) : spent.store(100);
            meet_in_tasks(kCrewLimit);
            CHECK(detail::threads_at_work(kCrewLimit) == kCrewLimit);
        };
        detail::run_with_crew(kCrewLimit, job, [&] { return spent.load(); });
    }
}

TEST_CASE("a crew ends with a job that fails, and stays within the limit of oneTBB") {
    const tbb::global_control limit(tbb::global_control::max_allowed_parallelism, kCrewLimit);
    const auto job = [] {
        detail::expect_seconds(100);
        meet_in_tasks(kCrewLimit);
        CHECK(detail::threads_at_work(2 * kCrewLimit) == kCrewLimit);
        throw std::runtime_error("failed");
    };
    CHECK_THROWS_WITH(detail::run_with_crew(2 * kCrewLimit, job, [] { return 0.0; }), "failed");
    CHECK(!detail::has_crew());
}

}  // namespace
}  // namespace testing
