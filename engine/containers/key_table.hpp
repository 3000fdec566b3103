// Sorts the occurrences of one partition into bunches by key. A key is a hash, so the items of a
// bunch are only likely to be equal, and users compare them afterwards.
#pragma once

#include <bit>
#include <cstdint>
#include <functional>
#include <span>

#include "engine/containers/hash.hpp"
#include "engine/containers/key_filter.hpp"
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

// Nearly every probe then ends at its first slot, so its branch is predictable.
inline constexpr std::size_t kSlotsPerItem = 6;

inline std::uint32_t one_if(bool condition) { return condition ? 1 : 0; }

class KeyTable {
public:
    KeyTable(Arena& arena, std::span<const Occurrence> left)
        : left_(left),
          slots_(arena.take_zeroed<std::uint32_t>(std::bit_ceil(left.size() * kSlotsPerItem))),
          entries_(arena.take<Entry>(left.size() + 2)),
          sizes_(arena.take_zeroed<std::uint32_t>(left.size() + 1)),
          entry_of_(arena.take<std::uint32_t>(left.size())) {
        entries_[0] = {0, ~std::uint32_t{0}};
        std::uint32_t next = 1;
        for (std::size_t i = 0; i < left.size(); ++i) {
            const Occurrence occurrence = left[i];
            std::uint32_t& slot = slot_of(occurrence.key);
            const std::uint32_t fresh = one_if(slot == 0);
            const std::uint32_t entry = slot | (next & (0 - fresh));
            entries_[next] = {occurrence.key, occurrence.index};
            next += fresh;
            slot = entry;
            entry_of_[i] = entry;
            ++sizes_[entry];
        }
        sizes_ = sizes_.first(next);
    }

    // The keys that occur at least so often. Both sides of each bunch are the same list.
    [[nodiscard]] Bunches repeats(Arena& arena, std::uint32_t least = 2) const {
        const auto repeated = arena.take<std::uint32_t>(sizes_.size());
        std::size_t count = 0;
        for (std::uint32_t entry = 1; entry < sizes_.size(); ++entry) {
            repeated[count] = entry;
            count += one_if(sizes_[entry] >= least);
        }
        const auto bunches = arena.take<kernels::Bunch>(count);
        const auto cursors = arena.take_zeroed<std::uint32_t>(sizes_.size());
        std::uint32_t at = 0;
        for (std::size_t i = 0; i < count; ++i) {
            const std::uint32_t end = at + sizes_[repeated[i]];
            bunches[i] = {at, end, at, end};
            cursors[repeated[i]] = at + 1;
            repeated[i] = entries_[repeated[i]].key;
            at = end;
        }
        const auto indices = arrange_left(arena, cursors, at);
        return {bunches, indices, indices, repeated.first(count)};
    }

    // The keys that occur on both sides. If `ordered`, a right occurrence counts only if some left
    // one has a lower index.
    [[nodiscard]] Bunches join(Arena& arena, std::span<const Occurrence> right,
                               bool ordered) const {
        struct Hit {
            std::uint32_t entry;
            std::uint32_t index;
        };
        auto hits = arena.take<Hit>(right.size() + 1);
        std::size_t found = 0;
        // The vacant entry's lowest index is above every index, so one comparison does for both
        // tests.
        const std::uint32_t any_index = ordered ? 0 : ~std::uint32_t{0};
        for (const Occurrence occurrence : right) {
            const std::uint32_t entry = slot_of(occurrence.key);
            hits[found] = {entry, occurrence.index};
            found += one_if(entries_[entry].lowest_index < (occurrence.index | any_index));
        }
        hits = hits.first(found);
        if (found == 0) return {};

        const auto right_cursors = arena.take_zeroed<std::uint32_t>(sizes_.size());
        const auto met = arena.take<std::uint32_t>(found + 1);
        std::size_t count = 0;
        for (const Hit hit : hits) {
            met[count] = hit.entry;
            count += one_if(right_cursors[hit.entry]++ == 0);
        }
        const auto bunches = arena.take<kernels::Bunch>(count);
        const auto left_cursors = arena.take_zeroed<std::uint32_t>(sizes_.size());
        kernels::Bunch last{};
        for (std::size_t i = 0; i < count; ++i) {
            const std::uint32_t entry = met[i];
            last = {last.left_end, last.left_end + sizes_[entry], last.right_end,
                    last.right_end + right_cursors[entry]};
            bunches[i] = last;
            left_cursors[entry] = last.left_begin + 1;
            right_cursors[entry] = last.right_begin;
        }
        const auto right_indices = arena.take_padded<std::uint32_t>(found);
        for (const Hit hit : hits) right_indices[right_cursors[hit.entry]++] = hit.index;
        return {bunches, arrange_left(arena, left_cursors, last.left_end), right_indices};
    }

private:
    // One per distinct key, numbered from 1. Number 0 marks a vacant slot.
    struct Entry {
        std::uint32_t key;
        std::uint32_t lowest_index;
    };

    [[nodiscard]] std::uint32_t& slot_of(std::uint32_t key) const {
        return find_slot(slots_, key,
                         [&](std::uint32_t entry) { return entries_[entry].key ^ key; });
    }

    // cursors[entry] is one more than where the entry's members go, or 0 to leave them out.
    std::span<std::uint32_t> arrange_left(Arena& arena, std::span<std::uint32_t> cursors,
                                          std::size_t count) const {
        const auto indices = arena.take_padded<std::uint32_t>(count);
        const Arena::Scope scope(arena);
        const auto chosen = arena.take<std::uint32_t>(count + 1);
        for (std::uint32_t i = 0, found = 0; found < count; ++i) {
            chosen[found] = i;
            found += one_if(cursors[entry_of_[i]] != 0);
        }
        for (const std::uint32_t i : chosen.first(count))
            indices[cursors[entry_of_[i]]++ - 1] = left_[i].index;
        return indices;
    }

    std::span<const Occurrence> left_;
    std::span<std::uint32_t> slots_;
    std::span<Entry> entries_;
    std::span<std::uint32_t> sizes_;
    std::span<std::uint32_t> entry_of_;  // for each left occurrence
};

inline Bunches repeats_among(Arena& arena, std::span<const Occurrence> all) {
    return KeyTable(arena, thin_by_keys(arena, all, {}, 0).left).repeats(arena);
}

// The two functions below find the bunches of two or more occurrences in a whole list, with a task
// for each partition.
using BunchVisitor = std::function<void(const Bunches&)>;

// For items with one key each. Each pass makes all keys and holds its share of them, so more passes
// take less memory.
inline void for_each_repeat(Runtime& runtime, std::size_t count, const KeySource& source,
                            const BunchVisitor& visit, unsigned passes = 1) {
    const unsigned bits = partition_bits(count, runtime.threads());
    for (unsigned pass = 0; pass < passes; ++pass) {
        const Arena::Scope list_scope(runtime.arena());
        KeyShare share(runtime, {pass, passes});
        OccurrenceList list(runtime.arena(), count, bits, share);
        list.fill(runtime, source);
        runtime.for_each(share.range().partitions(bits), [&](std::size_t i) {
            Arena& arena = runtime.arena();
            const Arena::Scope scope(arena);
            const auto occurrences = list.partition(arena, share.range().first_partition(bits) + i);
            visit(repeats_among(arena, occurrences));
        });
    }
}

// Appends the occurrences of one source.
using OccurrenceSource = std::function<void(std::size_t source, GrowingBuffer<Occurrence>& out)>;

// For sources with any number of keys, about `expected` in all. A bunch is in the order of its
// sources.
inline void for_each_shared_key(Runtime& runtime, std::size_t sources, std::size_t expected,
                                const OccurrenceSource& source, const BunchVisitor& visit) {
    const unsigned bits = partition_bits(expected, runtime.threads());
    const std::size_t partitions = std::size_t{1} << bits;
    const std::size_t step = sources / (expected / slice_size(partitions) + 1) + 1;
    std::vector<OwnedSlice<Occurrence>> slices((sources + step - 1) / step);
    PerThread<GrowingBuffer<Occurrence>> scratch(runtime.memory());
    runtime.for_slices(sources, step, [&](std::size_t begin, std::size_t end) {
        GrowingBuffer<Occurrence>& found = scratch.local();
        found.clear();
        for (std::size_t i = begin; i < end; ++i) source(i, found);
        slices[begin / step] = {runtime.arena(), runtime.memory(), partitions, found.span(),
                                PartitionOfKey{bits}};
    });
    runtime.for_each(partitions, [&](std::size_t number) {
        Arena& arena = runtime.arena();
        const Arena::Scope scope(arena);
        visit(repeats_among(arena, gather_partition<Occurrence>(arena, slices, number)));
    });
}

}  // namespace slidesort::detail
