// Finds the bunches of two or more occurrences that share a key, with a task for each partition.
#pragma once

#include <functional>

#include "engine/containers/key_table.hpp"

namespace slidesort::detail {

using BunchVisitor = std::function<void(const Bunches&)>;

// For items with one key each. Each pass makes all keys and holds its share of them, so more passes
// take less memory.
void for_each_repeat(Runtime& runtime, std::size_t count, const KeySource& source,
                     const BunchVisitor& visit, unsigned passes = 1);

// Appends the occurrences of one source.
using OccurrenceSource = std::function<void(std::size_t source, GrowingBuffer<Occurrence>& out)>;

// For sources with any number of keys, about `expected` in all. A bunch is in the order of its
// sources.
void for_each_shared_key(Runtime& runtime, std::size_t sources, std::size_t expected,
                         const OccurrenceSource& source, const BunchVisitor& visit);

}  // namespace slidesort::detail
