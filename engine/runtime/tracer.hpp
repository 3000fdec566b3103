// Runs parallel loops one task at a time, to measure how long they would take on unlimited threads.
#pragma once

#include <algorithm>
#include <chrono>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <utility>
#include <vector>

namespace slidesort::detail {

// The time of all tasks, and of the longest chain of tasks that wait for each other. Their ratio
// is the most that any number of threads could gain.
struct WorkTrace {
    double work_seconds = 0;
    double critical_seconds = 0;
    double last_run_seconds = 0;  // the work as the last run alone has measured it
    // The time of each step. When the same job is traced again with this object, a step counts
    // with its least time so far: one interruption would otherwise dominate the critical path.
    std::vector<double> step_seconds{};
};

// A step of a pipeline, given the slot that its item occupies.
struct Stage {
    bool in_order;
    std::function<void(std::size_t slot)> work;
};

inline double steady_seconds() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

class Tracer {
public:
    explicit Tracer(std::function<double()> clock = steady_seconds) : clock_(std::move(clock)) {}

    void run(const std::function<void()>& job, WorkTrace& trace) {
        trace_ = &trace;
        trace.work_seconds = trace.last_run_seconds = path_ = 0;
        steps_ = 0;
        step_began_ = clock_();
        job();
        end_step();
        trace.critical_seconds = path_;
    }

    void for_each(std::size_t count, const std::function<void(std::size_t)>& body) {
        end_step();
        const double begin = path_;
        double end = begin;
        for (std::size_t i = 0; i < count; ++i) {
            path_ = begin;
            body(i);
            end_step();
            end = std::max(end, path_);
        }
        path_ = end;
    }

    // A stage that is in order waits for its own previous item, as well as for the stage before it.
    void pipeline(const std::function<bool(std::size_t)>& start,
                  std::initializer_list<Stage> stages) {
        double end = path_;
        std::vector<double> free_from(stages.size(), end);
        while (start(0)) {
            end_step();
            const double next_start = path_;
            auto free = free_from.begin();
            for (const Stage& stage : stages) {
                if (stage.in_order) path_ = std::max(path_, *free);
                stage.work(0);
                end_step();
                *free++ = path_;
            }
            end = std::max(end, std::exchange(path_, next_start));
        }
        end_step();
        path_ = std::max(end, path_);
    }

private:
    // Ends a step, and adds its time to the work and to the path that led to it.
    void end_step() {
        std::vector<double>& steps = trace_->step_seconds;
        const double seconds = clock_() - step_began_;
        if (steps_ == steps.size()) steps.push_back(seconds);
        double& least = steps[steps_++];
        least = std::min(least, seconds);
        trace_->work_seconds += least;
        trace_->last_run_seconds += seconds;
        path_ += least;
        step_began_ = clock_();
    }

    std::function<double()> clock_;
    WorkTrace* trace_ = nullptr;
    std::size_t steps_ = 0;
    double step_began_ = 0;
    double path_ = 0;  // when the current step would start, on unlimited threads
};

}  // namespace slidesort::detail
