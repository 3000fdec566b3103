#pragma once

#include <mpi.h>

#include <algorithm>
#include <chrono>
#include <functional>
#include <thread>

namespace slidesort::cli {

// Polls, ever less often, since MPI's own wait would take a core from the search. Returns false as
// soon as give_up() is true.
inline bool wait_for(MPI_Request& request, std::chrono::microseconds longest_pause,
                     const std::function<bool()>& give_up = {}) {
    // A round between ranks that are ready ends within so many tests.
    constexpr int kEagerTests = 16;
    constexpr std::chrono::microseconds kFirstPause(20);
    std::chrono::microseconds pause = kFirstPause;
    for (int tests = 1;; tests = std::min(tests + 1, kEagerTests)) {
        int done = 0;
        MPI_Test(&request, &done, MPI_STATUS_IGNORE);
        if (done != 0) return true;
        if (tests < kEagerTests) continue;
        if (give_up && give_up()) return false;
        std::this_thread::sleep_for(pause);
        pause = std::min(pause + pause / 4, longest_pause);
    }
}

}  // namespace slidesort::cli
