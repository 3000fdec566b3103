// Splits a long list into partitions that each fit the cache. Each task sorts one slice of the list
// by partition, so no pass over the whole list is needed to count. A partition is then one run of
// each slice:
//
//     slice 0   0 0 0 | 1 1 | 2 2 2
//     slice 1   0 0 | 1 1 1 | 2 2 2        partition 1 is the middle run of both
#pragma once

#include <algorithm>
#include <cstdint>
#include <functional>
#include <span>

#include "engine/runtime/arena.hpp"
#include "engine/runtime/assert.hpp"

namespace slidesort::detail {

// How many items one task sorts. They should stay in the second-level cache, yet give each
// partition a run of a few cache lines.
constexpr std::size_t slice_size(std::size_t partitions) {
    constexpr std::size_t kLeastSlice = 16384;
    constexpr std::size_t kItemsPerRun = 64;
    return std::max(kLeastSlice, partitions * kItemsPerRun);
}

// A slice in memory that someone else owns.
template <class T>
struct Slice {
    T* items = nullptr;
    std::uint32_t* starts = nullptr;  // of each partition's run, and the end of the last

    [[nodiscard]] std::span<const T> run(std::size_t partition) const {
        return {items + starts[partition], items + starts[partition + 1]};
    }

    // Takes item_at(0) to item_at(count - 1), and holds stored(item) for each. Those of one
    // partition keep their order.
    template <class ItemAt, class PartitionOf, class Stored = std::identity>
    void fill(Arena& scratch, std::size_t partitions, std::size_t count, ItemAt item_at,
              PartitionOf partition_of, Stored stored = {}) const {
        T* const out = items;
        starts[0] = 0;
        starts[partitions] = static_cast<std::uint32_t>(count);
        if (partitions == 1) {
            for (std::size_t i = 0; i < count; ++i) out[i] = stored(item_at(i));
            return;
        }
        const Arena::Scope scope(scratch);
        const auto cursors = scratch.take_zeroed<std::uint32_t>(partitions);
        for (std::size_t i = 0; i < count; ++i) {
            // Fetched in order now, the slice is in the cache when it is written out of order.
            __builtin_prefetch(out + i, 1, 2);
            SLIDESORT_ASSERT(partition_of(item_at(i)) < partitions);
            ++cursors[partition_of(item_at(i))];
        }
        for (std::size_t p = 0; p < partitions; ++p)
            starts[p + 1] = starts[p] + std::exchange(cursors[p], starts[p]);
        for (std::size_t i = 0; i < count; ++i) {
            const auto item = item_at(i);
            out[cursors[partition_of(item)]++] = stored(item);
        }
    }
};

// A slice with memory of its own, for lists whose length is not known beforehand.
template <class T>
class OwnedSlice : Slice<T> {
public:
    using Slice<T>::run;

    OwnedSlice() = default;
    template <class PartitionOf>
    OwnedSlice(Arena& scratch, std::pmr::memory_resource* memory, std::size_t partitions,
               std::span<const T> given, PartitionOf partition_of)
        : items_(given.size(), memory), starts_(partitions + 1, memory) {
        this->items = items_.data();
        this->starts = starts_.data();
        this->fill(
            scratch, partitions, given.size(), [given](std::size_t i) { return given[i]; },
            partition_of);
    }

private:
    Buffer<T> items_;
    Buffer<std::uint32_t> starts_;
};

// Starts to fetch the runs of a partition, and returns its size.
template <class Slices>
std::size_t prefetch_partition(const Slices& slices, std::size_t partition) {
    std::size_t size = 0;
    for (const auto& slice : slices) {
        size += slice.run(partition).size();
        __builtin_prefetch(slice.run(partition).data());
    }
    return size;
}

// Runs are too short for the CPU to foresee them. This fetches one that is read soon after that of
// slice `current`.
template <class Slices>
void prefetch_run(const Slices& slices, std::size_t current, std::size_t partition) {
    constexpr std::size_t kSlicesAhead = 3;
    constexpr std::size_t kLineBytes = 64;
    constexpr std::size_t kMostBytes = 16 * kLineBytes;
    if (current + kSlicesAhead >= slices.size()) return;
    const auto run = std::as_bytes(slices[current + kSlicesAhead].run(partition));
    for (std::size_t at = 0; at < std::min(run.size() + kLineBytes, kMostBytes); at += kLineBytes)
        __builtin_prefetch(run.data() + at);
}

// The items of one partition, in the order of the list.
template <class T, class Slices>
std::span<const T> gather_partition(Arena& arena, const Slices& slices, std::size_t partition) {
    if (slices.size() == 1) return slices[0].run(partition);
    const auto all = arena.take<T>(prefetch_partition(slices, partition));
    T* out = all.data();
    for (const auto& slice : slices) out = std::ranges::copy(slice.run(partition), out).out;
    return all;
}

}  // namespace slidesort::detail
