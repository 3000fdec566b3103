#pragma once

#include <cstdint>

#include <slidesort/est.hpp>

namespace slidesort::detail {

// No choice here changes the result. Tests vary them to reach every path with few sequences.
struct EstTuning {
    bool likely_pairs_first = true;
    // A record with fewer hits than this follows all its seeds: sorting them would cost more.
    std::uint64_t least_skipped_hits = 256;
};

Clusters cluster_ests(const Sequences& sequences, const EstOptions& options,
                      const EstTuning& tuning);

}  // namespace slidesort::detail
