// The work and the critical path of a slidesort command. Each run is a process of its own, so that
// it includes starting, fresh pages and ending, as a user's run does.
#pragma once

#include <span>
#include <string>
#include <vector>

namespace slidesort::bench {

struct Work {
    double work_seconds = 0;
    double critical_seconds = 0;
    double process_seconds = 0;  // of both, to start and end the process
    // Of the fastest whole runs: the sum of one's traced steps, and one on a single thread without
    // the tracer. They differ if the trace misses any work.
    double traced_seconds = 0;
    double real_seconds = 0;
};

// Runs the command, whose first word is such as "pairs", three times each way and on for `seconds`.
// If `elsewhere`, each run has an empty working folder, so that none pays for replacing the files
// of the last.
Work measure_work(const std::vector<std::string>& command, double seconds, bool elsewhere);

// If these are the arguments of a process that measure_work() has started, does its run.
bool serve_work_run(std::span<char*> arguments);

}  // namespace slidesort::bench
