// Sorts the occurrences of one partition into bunches by key. A key is a hash, so the items of a
// bunch are only likely to be equal, and users compare them afterwards.
#pragma once

#include <cstdint>
#include <functional>
#include <span>

#include "engine/containers/occurrences.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

// Indices arranged in bunches that share a key, each bunch in ascending order. Both lists are
// padded.
struct Bunches {
    std::span<kernels::Bunch> bunches;
    std::span<std::uint32_t> left;
    std::span<std::uint32_t> right;
    std::span<std::uint32_t> keys{};  // of the bunches, from repeats() only
};

class KeyTable {
public:
    KeyTable(Arena& arena, std::span<const Occurrence> left);

    // The keys that occur at least so often. Both sides of each bunch are the same list.
    [[nodiscard]] Bunches repeats(Arena& arena, std::uint32_t least = 2) const;

    // The keys that occur on both sides. If `ordered`, a right occurrence counts only if some left
    // one has a lower index.
    [[nodiscard]] Bunches join(Arena& arena, std::span<const Occurrence> right, bool ordered) const;

private:
    // One per distinct key, numbered from 1. Number 0 marks a vacant slot.
    struct Entry {
        std::uint32_t key;
        std::uint32_t lowest_index;
    };

    [[nodiscard]] std::uint32_t& slot_of(std::uint32_t key) const;
    std::span<std::uint32_t> arrange_left(Arena& arena, std::span<std::uint32_t> cursors,
                                          std::size_t count) const;

    std::span<const Occurrence> left_;
    std::span<std::uint32_t> slots_;
    std::span<Entry> entries_;
    std::span<std::uint32_t> sizes_;
    std::span<std::uint32_t> entry_of_;  // for each left occurrence
};

// The two functions below find the bunches of two or more occurrences in a whole list, with a task
// for each partition.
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
