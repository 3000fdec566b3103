#include "engine/runtime/tracer.hpp"

#include <algorithm>
#include <chrono>
#include <utility>

namespace slidesort::detail {

double steady_seconds() {
    return std::chrono::duration<double>(std::chrono::steady_clock::now().time_since_epoch())
        .count();
}

void Tracer::end_step() {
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

void Tracer::run(const std::function<void()>& job, WorkTrace& trace) {
    trace_ = &trace;
    trace.work_seconds = trace.last_run_seconds = path_ = 0;
    steps_ = 0;
    step_began_ = clock_();
    job();
    end_step();
    trace.critical_seconds = path_;
}

void Tracer::for_each(std::size_t count, const std::function<void(std::size_t)>& body) {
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
void Tracer::pipeline(const std::function<bool(std::size_t)>& start,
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

}  // namespace slidesort::detail
