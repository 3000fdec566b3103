#include "apps/slidesort-mpi/watchdog.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cstdlib>
#include <utility>

#include <slidesort/error.hpp>

#include "apps/slidesort-mpi/waiting.hpp"
#include "apps/support/faults.hpp"

namespace slidesort::cli {
namespace {

using Clock = std::chrono::steady_clock;

constexpr std::chrono::seconds kBeat(1);
constexpr std::chrono::milliseconds kWatchingPause(5);

std::chrono::seconds patience() {
    constexpr std::chrono::seconds kUsual(60);
    const char* const given = std::getenv("SLIDESORT_MPI_TIMEOUT");
    if (given == nullptr) return kUsual;
    const std::string_view text = given;
    unsigned seconds = 0;
    if (std::from_chars(text.begin(), text.end(), seconds).ptr != text.end() || seconds < 2)
        throw OptionError("SLIDESORT_MPI_TIMEOUT must be a whole number of seconds, from 2");
    return std::chrono::seconds(seconds);
}

}  // namespace

Watchdog::Watchdog() : patience_(patience()) {
    MPI_Comm_dup(MPI_COMM_WORLD, &ranks_);
    thread_ = std::jthread([this](const std::stop_token& stop) { watch(stop); });
}

void Watchdog::finish() {
    {
        const std::lock_guard lock(mutex_);
        finished_ = true;
    }
    finishing_.notify_all();
    thread_.join();
    MPI_Comm_free(&ranks_);
}

void Watchdog::watch(const std::stop_token& stop) {
    // MPI may still use them if the wait is given up.
    static int own = 0;
    static int all_finished = 0;
    while (all_finished == 0) {
        {
            std::unique_lock lock(mutex_);
            own = finishing_.wait_for(lock, stop, kBeat, [&] { return finished_; }) ? 1 : 0;
        }
        MPI_Request request = MPI_REQUEST_NULL;
        MPI_Iallreduce(&own, &all_finished, 1, MPI_INT, MPI_MIN, ranks_, &request);
        // Time in which this process was stopped does not count, since a scheduler stops all ranks.
        Clock::duration waited{};
        Clock::time_point last = Clock::now();
        const auto give_up = [&] {
            waited +=
                std::min<Clock::duration>(Clock::now() - std::exchange(last, Clock::now()), kBeat);
            return stop.stop_requested() || waited > patience_;
        };
        if (wait_for(request, kWatchingPause, give_up) && !stop.stop_requested()) continue;
        if (stop.stop_requested()) return;
        die(fmt::format("another rank has not answered for {} s: its machine or its link is down",
                        patience_.count()));
    }
}

}  // namespace slidesort::cli
