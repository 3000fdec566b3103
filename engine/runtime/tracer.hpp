// Runs parallel loops one task at a time, to measure how long they would take on unlimited threads.
#pragma once

#include <cstddef>
#include <functional>
#include <initializer_list>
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

double steady_seconds();

class Tracer {
public:
    explicit Tracer(std::function<double()> clock = steady_seconds) : clock_(std::move(clock)) {}

    void run(const std::function<void()>& job, WorkTrace& trace);
    void for_each(std::size_t count, const std::function<void(std::size_t)>& body);
    void pipeline(const std::function<bool(std::size_t)>& start,
                  std::initializer_list<Stage> stages);

private:
    // Ends a step, and adds its time to the work and to the path that led to it.
    void end_step();

    std::function<double()> clock_;
    WorkTrace* trace_ = nullptr;
    std::size_t steps_ = 0;
    double step_began_ = 0;
    double path_ = 0;  // when the current step would start, on unlimited threads
};

}  // namespace slidesort::detail
