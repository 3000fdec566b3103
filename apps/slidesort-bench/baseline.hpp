// The lists that the user did not give, and the baseline that follows from them.
#pragma once

#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/measure.hpp"
#include "apps/slidesort-bench/workload.hpp"

namespace slidesort::bench {

// Fills the settings' empty lists. That of distances stays empty if the command is to decide.
Configuration settle_baseline(Settings& settings, Workload& workload);

// With what was measured, and no result yet.
Report report_on(const Settings& settings, const Workload& workload);

}  // namespace slidesort::bench
