// Each job, reduced to its statistics and a checksum of its result.
#pragma once

#include <cstdint>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort-bench/settings.hpp"

namespace slidesort::bench {

struct Outcome {
    PairStats stats;         // its `pairs` are what was found: pairs, overlaps or clusters
    std::uint64_t checksum;  // does not depend on the order of the results
};

constexpr bool takes_distance(Job job) { return job == Job::pairs || job == Job::cluster; }

// The job takes from `options` what applies to it.
Outcome run_job(Job job, const Sequences& sequences, const PairOptions& options,
                bool as_in_paper = false);

}  // namespace slidesort::bench
