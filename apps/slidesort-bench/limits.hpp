// What the machine itself gives a number of threads: the bandwidth of memory, and arithmetic.
#pragma once

#include "apps/slidesort-bench/experiments.hpp"

namespace slidesort::bench {

void report_limits(const std::vector<unsigned>& threads, const Settings& settings, Report& report,
                   Output& table);

}  // namespace slidesort::bench
