// Occurrence lists: items with a 32-bit key each, in a radix partition by the top bits of the key.
#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <span>

#include "engine/group/radix_partition.hpp"
#include "engine/runtime/runtime.hpp"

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

// For a partition by so many top bits.
struct PartitionOfKey {
    unsigned bits;

    std::size_t operator()(Occurrence occurrence) const {
        return std::uint64_t{occurrence.key} >> (32 - bits);
    }
};

// Those of items 0 to count - 1 whose keys are in a share.
class OccurrenceList {
public:
    OccurrenceList() = default;
    OccurrenceList(Arena& arena, std::size_t count, unsigned bits, KeyShare& share);

    void fill(Runtime& runtime, const KeySource& source);
    // The same, a task's worth at a time.
    [[nodiscard]] std::size_t slices() const { return slices_.size(); }
    void fill_slice(Runtime& runtime, const KeySource& source, std::size_t slice);

    [[nodiscard]] std::span<const Slice<Occurrence>> sorted_slices() const { return slices_; }
    // The occurrences of one partition, in order of index.
    [[nodiscard]] std::span<const Occurrence> partition(Arena& arena, std::size_t number) const {
        return gather_partition<Occurrence>(arena, slices_, number);
    }

private:
    KeyShare* share_ = nullptr;
    std::span<Slice<Occurrence>> slices_;
    std::size_t count_ = 0;
    unsigned bits_ = 0;
    std::size_t partitions_ = 0;
    std::size_t slice_ = 0;
};

}  // namespace slidesort::detail
