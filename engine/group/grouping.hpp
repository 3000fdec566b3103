// Grouping by a 32-bit hash: a radix partition into cache-sized pieces, then a hash table on each.
// Equal keys only suggest equal words, so users compare the words themselves afterwards.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "engine/runtime/arena.hpp"
#include "engine/runtime/runtime.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

struct Occurrence {
    std::uint32_t key;
    std::uint32_t index;
};

// Fills in the keys of the items from `begin` on.
using KeySource = std::function<void(std::size_t begin, std::span<std::uint32_t> keys)>;

// One of `parts` equal ranges of keys, counted from 0.
class KeyRange {
public:
    KeyRange() = default;
    KeyRange(std::uint64_t part, std::uint64_t parts)
        : first_(static_cast<std::uint32_t>((part << 32) / parts)),
          last_(static_cast<std::uint32_t>(((part + 1) << 32) / parts - 1)) {}

    [[nodiscard]] bool whole() const { return last_ - first_ == ~std::uint32_t{0}; }
    [[nodiscard]] std::uint32_t first() const { return first_; }
    [[nodiscard]] std::uint32_t last() const { return last_; }

    // The partitions, by so many top bits, that the range reaches into.
    [[nodiscard]] std::size_t first_partition(unsigned bits) const {
        return std::uint64_t{first_} << bits >> 32;
    }
    [[nodiscard]] std::size_t partitions(unsigned bits) const {
        return (std::uint64_t{last_} << bits >> 32) - first_partition(bits) + 1;
    }

private:
    std::uint32_t first_ = 0;
    std::uint32_t last_ = ~std::uint32_t{0};
};

// A range of keys, with the memory for the occurrences in it, whose number is not known beforehand.
class KeyShare {
public:
    KeyShare(Runtime& runtime, KeyRange range) : range_(range) {
        if (!range.whole()) arenas_ = std::make_unique<PerThread<Arena>>(runtime.memory());
    }

    [[nodiscard]] const KeyRange& range() const { return range_; }
    std::span<Occurrence> take(std::size_t count) {
        return arenas_->local().take<Occurrence>(count);
    }

private:
    KeyRange range_;
    std::unique_ptr<PerThread<Arena>> arenas_;  // null for the whole range, whose size is known
};

// How many top bits of the key split `count` items into partitions that fit the cache.
unsigned partition_bits(std::size_t count);

// How many items one task sorts by partition.
std::size_t slice_size(std::size_t partitions);

// Those of items 0 to count - 1 whose keys are in a share. Each task sorts one slice by partition
// in its own cache, so that no pass over the whole list is needed to count.
class OccurrenceList {
public:
    OccurrenceList() = default;
    OccurrenceList(Arena& arena, std::size_t count, unsigned bits, KeyShare& share);

    void fill(Runtime& runtime, const KeySource& source);
    // The same, a task's worth at a time.
    [[nodiscard]] std::size_t slices() const { return slices_.size(); }
    void fill_slice(Runtime& runtime, const KeySource& source, std::size_t slice);

    // The occurrences of one partition, in order of index.
    [[nodiscard]] std::span<const Occurrence> partition(Arena& arena, std::size_t number) const;

private:
    template <class At>
    void sort_slice(Arena& arena, std::size_t slice, std::size_t count, At at);

    KeyShare* share_ = nullptr;
    std::span<std::span<Occurrence>> slices_;
    std::span<std::uint32_t> starts_;  // [slice][partition], and each slice's end
    std::size_t count_ = 0;
    unsigned bits_ = 0;
    std::size_t partitions_ = 0;
    std::size_t slice_ = 0;
};

// Indices arranged in groups that share a key, each group in ascending order.
struct Groups {
    std::span<kernels::Group> groups;
    std::span<std::uint32_t> left;
    std::span<std::uint32_t> right;
    std::span<std::uint32_t> keys{};  // of the groups, from repeats() only
};

class KeyTable {
public:
    KeyTable(Arena& arena, std::span<const Occurrence> left);

    // The keys that occur at least so often. Both sides of each group are the same list.
    [[nodiscard]] Groups repeats(Arena& arena, std::uint32_t least = 2) const;

    // The keys that occur on both sides. If `ordered`, a right occurrence counts only if some left
    // one has a lower index.
    [[nodiscard]] Groups join(Arena& arena, std::span<const Occurrence> right, bool ordered) const;

private:
    // One per distinct key, numbered from 1. Number 0 marks a vacant slot.
    struct Entry {
        std::uint32_t key;
        std::uint32_t lowest_index;
    };

    [[nodiscard]] std::size_t slot_of(std::uint32_t key) const;
    std::span<std::uint32_t> arrange_left(Arena& arena, std::span<std::uint32_t> cursors,
                                          std::size_t count) const;

    std::span<const Occurrence> left_;
    std::span<std::uint32_t> slots_;
    std::span<Entry> entries_;
    std::span<std::uint32_t> sizes_;
    std::span<std::uint32_t> entry_of_;  // for each left occurrence
};

// Visits the groups of two or more items that share a key, a partition per task. Each pass
// makes all keys, and holds its share of them.
void for_each_repeat(Runtime& runtime, std::size_t count, const KeySource& source,
                     const std::function<void(const Groups&)>& visit, unsigned passes = 1);

}  // namespace slidesort::detail
