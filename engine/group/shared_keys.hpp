// The radix partition of grouping.hpp, for sources that choose which occurrences they give.
#pragma once

#include <functional>

#include "engine/group/grouping.hpp"

namespace slidesort::detail {

// Appends the occurrences of one source.
using OccurrenceSource = std::function<void(std::size_t source, GrowingBuffer<Occurrence>& out)>;

// Visits the groups of two or more occurrences that share a key, a partition per task. A group is
// in the order of its sources. `expected` is about the number of all occurrences.
void for_each_shared_key(Runtime& runtime, std::size_t sources, std::size_t expected,
                         const OccurrenceSource& source,
                         const std::function<void(const Groups&)>& visit);

}  // namespace slidesort::detail
