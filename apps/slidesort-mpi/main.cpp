#include <mpi.h>

#include <chrono>
#include <iostream>
#include <optional>
#include <thread>

#include <slidesort/error.hpp>

#include "apps/slidesort-mpi/launch.hpp"
#include "apps/slidesort-mpi/ranks.hpp"
#include "apps/slidesort-mpi/watchdog.hpp"
#include "apps/slidesort/program.hpp"
#include "apps/support/faults.hpp"

// A rank that ends without MPI_Finalize makes mpirun stop the others, and fail.
int main(int argc, char** argv) {
    using namespace slidesort;
    int threading = 0;
    MPI_Init_thread(&argc, &argv, MPI_THREAD_MULTIPLE, &threading);
    return cli::run_guarded("slidesort-mpi", [&] {
        if (threading < MPI_THREAD_SERIALIZED)
            throw Error("this MPI library has no support for threads");
        cli::check_launcher();
        cli::MpiRanks ranks;
        cli::warn_if_bound();
        std::optional<cli::Watchdog> watchdog;
        if (threading == MPI_THREAD_MULTIPLE && !ranks.is_single()) watchdog.emplace();
        if (!ranks.is_root()) std::cout.setstate(std::ios::failbit);  // --help
        try {
            cli::run_slidesort_mpi(argc, argv, ranks);
        } catch (const Error&) {
            // Most errors occur on every rank. The others wait for the root to end the job, so that
            // the message shows once. An error that the root does not share is delayed this long.
            constexpr std::chrono::seconds kWaitForRoot(5);
            if (!ranks.is_root()) std::this_thread::sleep_for(kWaitForRoot);
            throw;
        }
        if (watchdog) watchdog->finish();
        MPI_Finalize();
        return 0;
    });
}
