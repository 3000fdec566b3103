// Decides which roots to split, and which to take together as one leaf. No decision can change the
// result.
#pragma once

#include <span>
#include <vector>

#include <slidesort/pairs.hpp>

#include "engine/pairs/model/node.hpp"
#include "engine/pairs/model/tuning.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Whole columns of one side and strand.
struct RootPlan {
    std::span<const Root> roots;
    bool by_fields = false;  // otherwise each root is split
    double cost = 0;         // of that, in nanoseconds
    bool try_anchors = false;
};

// The roots are those of list_roots().
std::vector<RootPlan> plan_methods(Runtime& runtime, std::span<const Root> roots,
                                   const Tuning& tuning, Shard shard);

// The first plan, joined with those after it that have the same flag and can share its search.
// Returns how many they are.
std::size_t join_plans(std::span<const RootPlan> plans, bool RootPlan::* flag, RootPlan& joined);

}  // namespace slidesort::detail
