#pragma once

#include <oneapi/tbb/global_control.h>

#include <slidesort/execution.hpp>

namespace slidesort::cli {

// Catches a mistyped -t before it exhausts the system.
inline constexpr unsigned kMaxThreads = 4096;

// Lets oneTBB start this many threads, also if there are fewer cores. 0 is all that are available.
class ThreadLimit {
public:
    explicit ThreadLimit(unsigned threads)
        : count_(threads != 0 ? threads : available_threads()),
          control_(tbb::global_control::max_allowed_parallelism, count_) {}

    [[nodiscard]] unsigned count() const { return count_; }

private:
    unsigned count_;
    tbb::global_control control_;
};

}  // namespace slidesort::cli
