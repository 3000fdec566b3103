#include "apps/slidesort-bench/limits.hpp"

#include <algorithm>
#include <atomic>
#include <barrier>
#include <cstring>
#include <limits>
#include <memory>
#include <set>
#include <thread>

#include "apps/slidesort-bench/machine.hpp"
#include "apps/support/stopwatch.hpp"

namespace slidesort::bench {
namespace {

constexpr std::uint64_t kMebibyte = std::uint64_t{1} << 20;

// Less for a hurried run, whose bandwidth may then be that of a cache.
struct Effort {
    std::uint64_t bytes;  // of all threads together
    std::uint64_t steps;  // of arithmetic, for each thread
    unsigned rounds;
};

Effort effort_for(unsigned seconds) {
    if (seconds == 0) return {8 * kMebibyte, 500'000, 2};
    return {std::min(std::max(4 * last_cache_bytes(), 512 * kMebibyte), machine_memory_bytes() / 8),
            30'000'000, 7};
}

// The seconds of the fastest round, in each of which all threads call work(thread).
double fastest_round(unsigned threads, unsigned rounds, const std::function<void(unsigned)>& work) {
    double fastest = std::numeric_limits<double>::max();
    std::optional<cli::Stopwatch> clock;
    std::barrier barrier(threads, [&]() noexcept {
        if (clock) fastest = std::min(fastest, clock->seconds());
        clock.emplace();
    });
    std::vector<std::thread> all;
    all.reserve(threads);
    for (unsigned thread = 0; thread < threads; ++thread) {
        all.emplace_back([&, thread] {
            barrier.arrive_and_wait();
            for (unsigned round = 0; round < rounds; ++round) {
                work(thread);
                barrier.arrive_and_wait();
            }
        });
    }
    for (std::thread& thread : all) thread.join();
    return fastest;
}

// Bytes read and written in a second. A thread is the first to touch its own memory, which puts
// that on its NUMA node. It copies in pieces, since the C library copies large blocks in another
// way, and the size of a thread's block depends on the number of threads.
double copy_bandwidth(unsigned threads, const Effort& effort) {
    const std::size_t piece = std::size_t{64} << 10;
    const std::size_t half = (effort.bytes / threads / 2 / piece + 1) * piece;
    std::vector<std::vector<char>> blocks(threads);
    const double seconds = fastest_round(threads, effort.rounds + 1, [&](unsigned thread) {
        std::vector<char>& block = blocks[thread];
        block.resize(2 * half, 1);
        for (std::size_t at = 0; at < half; at += piece)
            std::memcpy(&block[half + at], &block[at], piece);
    });
    return static_cast<double>(2 * half * threads) / seconds;
}

// Steps in a second. Independent chains fill a core, so that two threads on one core gain little.
double arithmetic_rate(unsigned threads, const Effort& effort) {
    std::atomic<std::uint64_t> result = 0;
    const double seconds = fastest_round(threads, effort.rounds, [&](unsigned thread) {
        std::uint64_t a = thread + 1;
        std::uint64_t b = a + 1;
        std::uint64_t c = a + 2;
        std::uint64_t d = a + 3;
        for (std::uint64_t step = 0; step < effort.steps; ++step) {
            a = a * a + step;
            b = b * b + step;
            c = c * c + step;
            d = d * d + step;
        }
        result += a ^ b ^ c ^ d;
    });
    return static_cast<double>(effort.steps * threads) / seconds;
}

}  // namespace

void report_limits(const std::vector<unsigned>& threads, const Settings& settings, Report& report,
                   Output& table) {
    const Effort effort = effort_for(settings.seconds);
    std::vector<cli::JsonObject> limits;
    std::vector<std::string> rates;
    for (const unsigned count : std::set(threads.begin(), threads.end())) {
        const double bandwidth = copy_bandwidth(count, effort);
        limits.push_back(cli::JsonObject()
                             .add("threads", count)
                             .add("bytes_per_second", bandwidth)
                             .add("copied_bytes", effort.bytes)
                             .add("steps_per_second", arithmetic_rate(count, effort)));
        rates.push_back(fmt::format("{:.1f} on {}", bandwidth / 1e9, count));
    }
    table.write(fmt::format(
        "\nMemory bandwidth in GB/s, by threads: {}.{}\n", fmt::join(rates, ", "),
        settings.seconds == 0 ? " With --seconds 0, it may be that of the cache." : ""));
    report.json.add("limits", limits);
}

}  // namespace slidesort::bench
