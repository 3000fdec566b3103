// The part of the cluster report that compares the samples.
#pragma once

#include <functional>
#include <span>
#include <string>

#include "engine/write/cluster_writer.hpp"

namespace slidesort::detail {

// Markup, or nothing unless there are several samples. `largest` are the most abundant clusters, in
// order, and name(representative) is markup.
std::string sample_view(Runtime& runtime, const Store& store, const Clusters& clusters,
                        const Membership& membership, std::span<const Cluster> largest,
                        const std::function<std::string(std::uint32_t)>& name);

}  // namespace slidesort::detail
