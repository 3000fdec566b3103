#include <chrono>
#include <condition_variable>
#include <thread>

#include "apps/slidesort-bench/grid.hpp"

namespace slidesort::bench {
namespace {

// A cell may take this part of the whole time, and its runs are repeated to fill that part.
constexpr double kCellLimit = 1.0 / 15;
constexpr double kCellRepeats = 1.0 / 1000;

// Nothing if it took longer than the limit.
std::optional<PairStats> run_within(const std::function<PairStats(const Execution&)>& job,
                                    Execution execution, double limit) {
    std::stop_source stop;
    execution.stop = stop.get_token();
    const std::jthread timer([&](const std::stop_token& done) {
        std::mutex mutex;
        std::unique_lock lock(mutex);
        std::condition_variable_any().wait_for(lock, done, std::chrono::duration<double>(limit),
                                               [] { return false; });
        stop.request_stop();
    });
    try {
        return job(execution);
    } catch (const Cancelled&) {
        return std::nullopt;
    }
}

}  // namespace

CellTimer::CellTimer(const Settings& settings)
    : execution_{.threads =
                     settings.threads.empty() ? available_threads() : settings.threads.front(),
                 .kernel_set = settings.kernel_sets.empty() ? "" : settings.kernel_sets.front()},
      seconds_(std::max(settings.seconds, 1U)) {}

CellTime CellTimer::time(const std::function<PairStats(const Execution&)>& job) const {
    using Clock = std::chrono::steady_clock;
    CellTime best{seconds_ * kCellLimit, true};
    for (double spent = 0; spent < seconds_ * kCellRepeats;) {
        const Clock::time_point start = Clock::now();
        const std::optional<PairStats> stats = run_within(job, execution_, seconds_ * kCellLimit);
        const double seconds = std::chrono::duration<double>(Clock::now() - start).count();
        spent += seconds;
        if (stats) best = {std::min(best.seconds, seconds), false, *stats};
    }
    return best;
}

}  // namespace slidesort::bench
