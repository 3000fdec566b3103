// From groups of distinct sequences to clusters of records.
#pragma once

#include <functional>

#include <slidesort/clusters.hpp>

#include "engine/cluster/forest.hpp"
#include "engine/cluster/ranking.hpp"

namespace slidesort::detail {

// Fills in the representatives and their count. label(id) is one id of its cluster, the same
// for all of them.
void choose_representatives(Runtime& runtime, const Distinct& distinct, const Ranking& ranking,
                            const std::function<std::uint32_t(std::uint32_t)>& label,
                            Clusters& clusters);

// The same, where top(id) is the id that represents its cluster.
void set_representatives(Runtime& runtime, const Distinct& distinct,
                         const std::function<std::uint32_t(std::uint32_t)>& top,
                         Clusters& clusters);

std::uint64_t count_representatives(Runtime& runtime, const Clusters& clusters);

// The forest over ids as one over records, in which copies hang on their first record.
std::vector<Pair> record_forest(Runtime& runtime, const Distinct& distinct, const Forest& forest);

// For single link: the trees that remain when the forest is cut above each distance.
std::vector<std::uint64_t> counts_from_forest(const Clusters& clusters, unsigned max_distance);

}  // namespace slidesort::detail
