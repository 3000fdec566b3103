// The field bound for long rows that seldom share anything. Fields start at anchors, places that
// the letters themselves mark, so few of them need an entry or a look-up, whatever the lengths.
#pragma once

#include <optional>

#include "engine/pairs/tree/walk.hpp"

namespace slidesort::detail {

// The nanoseconds for these roots if their rows were unrelated. Nothing if the rows are too short.
std::optional<double> anchor_cost(std::span<const Root> roots);

// As search_by_fields(), for roots that have an anchor_cost(). It does nothing and returns false if
// a trial shows that the search would take more than `budget` nanoseconds.
bool search_by_anchors(Runtime& runtime, PerThread<Worker>& workers, std::span<const Root> roots,
                       double budget, Shard shard, double share);

}  // namespace slidesort::detail
