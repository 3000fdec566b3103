#pragma once

#include <utility>

#include <slidesort/pairs.hpp>

#include "engine/runtime/crew.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Notes in a job's statistics what it runs on, and how long each phase takes.
class PhaseClock {
public:
    PhaseClock(const Runtime& runtime, PairStats& stats)
        : stats_(stats), threads_(runtime.threads()) {
        stats.threads = threads_at_work(threads_);
        stats.kernel_set = runtime.kernels().name;
    }

    void end(const char* name) {
        const double now = steady_seconds();
        stats_.phases.push_back({name, now - std::exchange(last_, now)});
        stats_.threads = std::max(stats_.threads, threads_at_work(threads_));
    }

    // Leaves the time so far to no phase.
    void restart() { last_ = steady_seconds(); }

private:
    PairStats& stats_;
    unsigned threads_;
    double last_ = steady_seconds();
};

// Runs job(runtime, clock) on the call's threads.
template <class Job>
void run_phases(const Execution& execution, PairStats& stats, const Job& job) {
    Runtime runtime(execution);
    runtime.run([&] {
        PhaseClock clock(runtime, stats);
        job(runtime, clock);
    });
}

}  // namespace slidesort::detail
