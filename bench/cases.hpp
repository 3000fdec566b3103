#pragma once

#include <benchmark/benchmark.h>

#include <string>

#include "tests/support/kernel_rows.hpp"
#include "tests/support/random.hpp"

namespace testing {

// Reports `count` of something for each iteration, as a rate.
inline void report_rate(benchmark::State& state, const char* name, std::size_t count) {
    state.counters[name] = {static_cast<double>(count),
                            benchmark::Counter::kIsIterationInvariantRate};
}

// Registers "name/set" for every kernel set that this CPU runs, and lets `configure` add arguments.
template <class Case, class Configure>
void register_per_set(const std::string& name, Case run, Configure configure) {
    for (const kernels::KernelSet* set : usable_kernels()) {
        configure(benchmark::RegisterBenchmark((name + "/" + set->name).c_str(), run, set));
    }
}

template <class Case>
void register_per_set(const std::string& name, Case run) {
    register_per_set(name, run, [](benchmark::internal::Benchmark*) {});
}

}  // namespace testing
