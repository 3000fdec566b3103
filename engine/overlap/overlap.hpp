#pragma once

#include <functional>

#include <slidesort/overlaps.hpp>

#include "engine/overlap/seed_plan.hpp"

namespace slidesort::detail {

// A record's overlaps with later ones. Safe from several threads; valid until the thread's next
// call.
using OverlapsOf = std::function<std::span<const Overlap>(std::uint32_t record)>;

// Searches, and then lets `deliver` ask for the overlaps.
// Unless `cigars`, the overlaps have none.
PairStats search_overlaps(const Sequences& reads, const OverlapOptions& options,
                          const SeedTuning& tuning, bool cigars,
                          const std::function<void(Runtime&, const OverlapsOf&)>& deliver);

}  // namespace slidesort::detail
