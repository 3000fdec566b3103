// Clusters UMIs within their groups, for the jobs that find UMIs in reads.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include <slidesort/clusters.hpp>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

struct GroupedUmi {
    std::string_view letters;  // from A to Z, and at least one
    std::uint64_t count;
    std::uint32_t group;
};

// By Hamming distance. Gives for each the first UMI that has the top-ranked letters of its cluster.
// The limit is that of ClusterOptions.
std::vector<std::uint32_t> cluster_umis(Runtime& runtime, std::span<const GroupedUmi> umis,
                                        ClusterMethod method, unsigned distance,
                                        std::uint64_t max_memory = 0);

}  // namespace slidesort::detail
