#include "apps/slidesort-mpi/launch.hpp"

#include <fmt/format.h>
#include <mpi.h>

#include <charconv>
#include <cstdlib>
#include <cstring>
#include <thread>
#include <vector>

#include <slidesort/error.hpp>
#include <slidesort/execution.hpp>

#include "apps/support/console.hpp"

namespace slidesort::cli {
namespace {

std::optional<unsigned> count_in_variable(const char* name) {
    const char* text = std::getenv(name);
    unsigned count = 0;
    if (text != nullptr) std::from_chars(text, text + std::strlen(text), count);
    return count > 0 ? std::optional(count) : std::nullopt;
}

// Empty on a machine with more CPUs than a set holds.
cpu_set_t allowed_cpus() {
    cpu_set_t allowed{};
    ::sched_getaffinity(0, sizeof allowed, &allowed);
    return allowed;
}

// A thread that asks for every CPU gets those of the job's cpuset, however its rank is bound. Slurm
// need not use cpusets.
unsigned cpus_of_job() {
    unsigned count = 0;
    std::thread([&count] {
        cpu_set_t all;
        std::memset(&all, 0xFF, sizeof all);
        ::sched_setaffinity(0, sizeof all, &all);
        all = allowed_cpus();
        count = static_cast<unsigned>(CPU_COUNT(&all));
    }).join();
    return std::min(count, count_in_variable("SLURM_CPUS_ON_NODE").value_or(count));
}

}  // namespace

void check_launcher() {
    std::vector<unsigned> counts;
    for (const char* name : {"PMI_SIZE", "OMPI_COMM_WORLD_SIZE"}) {
        if (const auto count = count_in_variable(name)) counts.push_back(*count);
    }
    int world = 0;
    MPI_Comm_size(MPI_COMM_WORLD, &world);
    const auto started = count_beyond_world(counts, static_cast<unsigned>(world));
    if (!started) return;
    std::string library(MPI_MAX_LIBRARY_VERSION_STRING, '\0');
    int length = 0;
    MPI_Get_library_version(library.data(), &length);
    library.resize(std::min(library.find_first_of(",\n"), library.find('\0')));
    throw OptionError(fmt::format(
        "the launcher started {} processes, but MPI sees {}, so each would run the whole job; use "
        "the mpirun of this program's library, {}",
        *started, world, library));
}

void warn_if_bound() {
    MPI_Comm machine = MPI_COMM_NULL;
    MPI_Comm_split_type(MPI_COMM_WORLD, MPI_COMM_TYPE_SHARED, 0, MPI_INFO_NULL, &machine);
    int local_rank = 0;
    int local_ranks = 0;
    MPI_Comm_rank(machine, &local_rank);
    MPI_Comm_size(machine, &local_ranks);
    const cpu_set_t own = allowed_cpus();
    std::vector<cpu_set_t> ranks(local_ranks);
    MPI_Gather(&own, sizeof own, MPI_BYTE, ranks.data(), sizeof own, MPI_BYTE, 0, machine);
    MPI_Comm_free(&machine);

    // Where a quota is tighter than the binding, more CPUs would not help.
    if (local_rank != 0 || available_threads() < static_cast<unsigned>(CPU_COUNT(&own))) return;
    const unsigned all = cpus_of_job();
    const unsigned idle = idle_cpus(ranks, all);
    if (idle == 0) return;
    int rank = 0;
    MPI_Comm_rank(MPI_COMM_WORLD, &rank);
    print_line(fmt::format(
        "slidesort: warning: on the machine of rank {}, the ranks are bound to {} of the job's {} "
        "CPUs; give mpirun --bind-to none, or srun --cpus-per-task",
        rank, all - idle, all));
}

}  // namespace slidesort::cli
