// Takes several roots as one leaf: every pair of their rows goes through a table of fields.
#pragma once

#include "engine/pairs/tree/walk.hpp"

namespace slidesort::detail {

// The roots are whole columns on one strand, in the order of list_roots(). A shard takes its own
// left rows. `share` is their share of the whole search, for the progress meter.
void search_by_fields(Runtime& runtime, PerThread<Worker>& workers, std::span<const Root> roots,
                      const Tuning& tuning, Shard shard, double share);

}  // namespace slidesort::detail
