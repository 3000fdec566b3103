// --check.
#pragma once

#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/measure.hpp"

namespace slidesort::bench {

// Has the baseline list its pairs, and throws Error unless brute force agrees on a sample of them.
void report_check(const Settings& settings, const Configuration& baseline, const Words& inputs,
                  Report& report, Output& table);

}  // namespace slidesort::bench
