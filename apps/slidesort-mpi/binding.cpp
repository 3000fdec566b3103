#include "apps/slidesort-mpi/binding.hpp"

#include <fmt/format.h>
#include <mpi.h>
#include <sched.h>
#include <unistd.h>

#include <algorithm>
#include <bit>
#include <fstream>

#include "apps/support/console.hpp"

namespace slidesort::cli {
namespace {

// The hardware threads of the core that this one runs on.
int threads_of_core() {
    std::ifstream mask(
        fmt::format("/sys/devices/system/cpu/cpu{}/topology/thread_siblings", ::sched_getcpu()));
    int count = 0;
    for (unsigned long bits = 0; mask >> std::hex >> bits; mask.ignore())
        count += std::popcount(bits);
    return std::max(count, 1);
}

}  // namespace

void warn_if_bound() {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    int local_rank = 0;
    int local_ranks = 0;
    MPI_Comm_rank(machine, &local_rank);
    MPI_Comm_size(machine, &local_ranks);
    MPI_Comm_free(&machine);

    cpu_set_t allowed;
    if (local_rank != 0 || ::sched_getaffinity(0, sizeof allowed, &allowed) != 0) return;
    const int own = CPU_COUNT(&allowed);
    const long all = ::sysconf(_SC_NPROCESSORS_ONLN);
    if (own > threads_of_core() || long{own} * local_ranks >= all) return;
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    print_line(fmt::format(
        "slidesort: warning: rank {} is bound to one core, on a machine with {} CPUs; give mpirun "
        "--bind-to none, or srun --cpus-per-task",
        rank, all));
}

}  // namespace slidesort::cli
