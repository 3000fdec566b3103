#pragma once

#include <oneapi/tbb/global_control.h>

#include <slidesort/execution.hpp>

namespace slidesort::cli {

// Catches a mistyped -t before it exhausts the system.
inline constexpr unsigned kMaxThreads = 4096;

// Lets oneTBB start this many threads, also if there are fewer cores. 0 is all that are available.
// Under a limit on virtual memory there may be fewer, with a warning if a number was asked for.
class ThreadLimit {
public:
    explicit ThreadLimit(unsigned threads);

    [[nodiscard]] unsigned count() const { return count_; }

private:
    unsigned count_;
    tbb::global_control control_;
};

}  // namespace slidesort::cli
