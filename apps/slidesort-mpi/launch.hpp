// Checks of how the ranks were started. The rules are inline, so that tests need no MPI.
#pragma once

#include <sched.h>

#include <algorithm>
#include <optional>
#include <span>

namespace slidesort::cli {

// Throws OptionError if the launcher is of another MPI library, under which each process would run
// the whole job.
void check_launcher();

// Warns, once for each machine, if its ranks are so bound that they leave CPUs of the job idle. All
// ranks must call this.
void warn_if_bound();

// How many processes were started, if the world lacks some. `counts` are what launchers have put in
// the environment. One that agrees decides, since the others may be of an enclosing job.
inline std::optional<unsigned> count_beyond_world(std::span<const unsigned> counts,
                                                  unsigned world) {
    if (counts.empty() || std::ranges::count(counts, world) > 0) return std::nullopt;
    const unsigned most = std::ranges::max(counts);
    return most > world ? std::optional(most) : std::nullopt;
}

// How many of the job's CPUs on a machine none of these ranks may use.
inline unsigned idle_cpus(std::span<const cpu_set_t> ranks, unsigned job_cpus) {
    cpu_set_t any{};
    for (const cpu_set_t& own : ranks) CPU_OR(&any, &any, &own);
    return job_cpus - std::min(job_cpus, static_cast<unsigned>(CPU_COUNT(&any)));
}

}  // namespace slidesort::cli
