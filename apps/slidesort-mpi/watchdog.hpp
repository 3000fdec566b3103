// TCP notices a cut link after a quarter of an hour, or never if the link is idle. So a thread of
// each rank meets the others every second, and ends its process if they stop coming.
#pragma once

#include <mpi.h>

#include <chrono>
#include <condition_variable>
#include <mutex>
#include <thread>

namespace slidesort::cli {

class Watchdog {
public:
    // Every rank makes one. MPI must allow calls from several threads at once.
    Watchdog();

    // Returns once all ranks have called it.
    void finish();

private:
    void watch(const std::stop_token& stop);

    std::chrono::seconds patience_;
    MPI_Comm ranks_ = MPI_COMM_NULL;
    std::mutex mutex_;
    std::condition_variable_any finishing_;
    bool finished_ = false;
    std::jthread thread_;
};

}  // namespace slidesort::cli
