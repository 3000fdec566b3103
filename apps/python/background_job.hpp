// Python handles signals only on the calling thread. So a job runs on a thread of its own, while
// the calling thread checks for Ctrl-C and reports progress.
#pragma once

#include <nanobind/nanobind.h>

#include <algorithm>
#include <atomic>
#include <chrono>
#include <filesystem>
#include <future>
#include <type_traits>

#include <slidesort/execution.hpp>

#include "apps/support/pages.hpp"

namespace slidesort::python {

namespace nb = nanobind;

// How the caller wants a job to run.
struct RunOptions {
    [[nodiscard]] Execution execution() const {
        return {.threads = std::min(threads != 0 ? threads : ~0U, available_threads()),
                .memory = cli::page_memory(),
                .temp_dir = temp_dir};
    }

    unsigned threads;
    std::filesystem::path temp_dir;
    nb::object progress;  // None, or a function of the share that is done
};

// Runs job(execution), which must not use Python. Destroying this stops the job.
template <class Result>
class BackgroundJob {
public:
    template <class Job>
    BackgroundJob(const RunOptions& run, Job job) {
        Execution execution = run.execution();
        execution.stop = stop_.get_token();
        if (!run.progress.is_none()) execution.progress = [this](double share) { advance(share); };
        result_ = std::async(std::launch::async, std::move(job), std::move(execution));
    }
    BackgroundJob(const BackgroundJob&) = delete;
    BackgroundJob& operator=(const BackgroundJob&) = delete;
    // The job may be waiting at a pipe that a Python thread fills, which needs the GIL for that.
    ~BackgroundJob() {
        stop_.request_stop();
        if (!result_.valid() || PyGILState_Check() == 0) return;
        const nb::gil_scoped_release released;
        result_.wait();
    }

    // Releases the GIL until is_ready(interval), which waits at most so long, is true.
    template <class IsReady>
    void wait(const RunOptions& run, const IsReady& is_ready) {
        // A shorter interval answers Ctrl-C sooner, and takes the GIL from other threads more
        // often.
        constexpr std::chrono::milliseconds kInterval(50);
        for (bool ready = false; !ready;) {
            {
                const nb::gil_scoped_release released;
                ready = is_ready(kInterval);
            }
            if (PyErr_CheckSignals() != 0) throw nb::python_error();
            report(run);
        }
    }

    // Returns or throws what the job did. Call it once.
    Result finish(const RunOptions& run) {
        wait(run, [&](auto interval) {
            return result_.wait_for(interval) == std::future_status::ready;
        });
        Result result = result_.get();
        if (!run.progress.is_none()) run.progress(1.0);
        return result;
    }

private:
    void advance(double share) {
        double seen = share_;
        while (seen < share && !share_.compare_exchange_weak(seen, share)) {
        }
    }

    // Only finish() reports 1.
    void report(const RunOptions& run) {
        if (run.progress.is_none()) return;
        if (const double share = share_; share < 1) run.progress(share);
    }

    std::stop_source stop_;
    std::atomic<double> share_ = 0;
    std::future<Result> result_;  // last, since its destructor waits for the job
};

template <class Job>
auto run_interruptibly(const RunOptions& run, const Job& job) {
    return BackgroundJob<std::invoke_result_t<Job, Execution>>(run, job).finish(run);
}

}  // namespace slidesort::python
