#include "engine/group/grouping.hpp"

#include <bit>

namespace slidesort::detail {
namespace {

// A partition and its table should stay in the second-level cache.
constexpr std::size_t kPartitionItems = 8192;
// A slice should too, yet give each partition a run of a few cache lines.
constexpr std::size_t kLeastSlice = 16384;
constexpr std::size_t kItemsPerRun = 64;
constexpr unsigned kMostBits = 12;
// Nearly every probe then ends at its first slot, so its branch is predictable.
constexpr std::size_t kSlotsPerItem = 6;

std::uint32_t one_if(bool condition) { return condition ? 1 : 0; }

}  // namespace

unsigned partition_bits(std::size_t count) {
    return std::min(static_cast<unsigned>(std::bit_width(count / kPartitionItems)), kMostBits);
}

std::size_t slice_size(std::size_t partitions) {
    return std::max(kLeastSlice, partitions * kItemsPerRun);
}

OccurrenceList::OccurrenceList(Arena& arena, std::size_t count, unsigned bits, KeyShare& share)
    : share_(&share),
      count_(count),
      bits_(bits),
      partitions_(std::size_t{1} << bits),
      slice_(slice_size(partitions_)) {
    slices_ = arena.take<std::span<Occurrence>>((count + slice_ - 1) / slice_);
    starts_ = arena.take<std::uint32_t>(slices_.size() * (partitions_ + 1));
    if (!share.range().whole()) return;
    const auto all = arena.take<Occurrence>(count);
    for (std::size_t i = 0; i < slices_.size(); ++i) slices_[i] = all.subspan(i * slice_);
}

// at(i) is the i-th of the slice's occurrences.
template <class At>
void OccurrenceList::sort_slice(Arena& arena, std::size_t slice, std::size_t count, At at) {
    Occurrence* const out = slices_[slice].data();
    std::uint32_t* const starts = &starts_[slice * (partitions_ + 1)];
    starts[0] = 0;
    starts[partitions_] = static_cast<std::uint32_t>(count);
    if (bits_ == 0) {
        for (std::size_t i = 0; i < count; ++i) out[i] = at(i);
        return;
    }
    const unsigned shift = 32 - bits_;
    const auto cursors = arena.take_zeroed<std::uint32_t>(partitions_);
    for (std::size_t i = 0; i < count; ++i) {
        // Fetched in order now, the slice is in the cache when it is written out of order.
        __builtin_prefetch(out + i, 1, 2);
        ++cursors[at(i).key >> shift];
    }
    for (std::size_t p = 0; p < partitions_; ++p)
        starts[p + 1] = starts[p] + std::exchange(cursors[p], starts[p]);
    for (std::size_t i = 0; i < count; ++i) {
        const Occurrence occurrence = at(i);
        out[cursors[occurrence.key >> shift]++] = occurrence;
    }
}

void OccurrenceList::fill(Runtime& runtime, const KeySource& source) {
    runtime.for_each(slices(), [&](std::size_t slice) { fill_slice(runtime, source, slice); });
}

void OccurrenceList::fill_slice(Runtime& runtime, const KeySource& source, std::size_t slice) {
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    const std::size_t begin = slice * slice_;
    const auto keys = arena.take<std::uint32_t>(std::min(slice_, count_ - begin));
    source(begin, keys);
    const auto given = [keys, begin](std::size_t i) {
        return Occurrence{keys[i], static_cast<std::uint32_t>(begin + i)};
    };
    const KeyRange range = share_->range();
    if (range.whole()) {
        sort_slice(arena, slice, keys.size(), given);
        return;
    }
    const auto places = arena.take<std::uint32_t>(keys.size());
    const std::size_t count = runtime.kernels().keys_between(
        keys.data(), keys.size(), range.first(), range.last(), places.data());
    slices_[slice] = share_->take(count);
    sort_slice(arena, slice, count, [given, places](std::size_t i) { return given(places[i]); });
}

std::span<const Occurrence> OccurrenceList::partition(Arena& arena, std::size_t number) const {
    const auto run = [&](std::size_t slice) {
        const std::uint32_t* start = &starts_[slice * (partitions_ + 1) + number];
        return slices_[slice].subspan(start[0], start[1] - start[0]);
    };
    if (slices_.size() == 1) return run(0);
    std::size_t size = 0;
    for (std::size_t slice = 0; slice < slices_.size(); ++slice) {
        size += run(slice).size();
        __builtin_prefetch(run(slice).data());
    }
    const auto all = arena.take<Occurrence>(size);
    Occurrence* out = all.data();
    for (std::size_t slice = 0; slice < slices_.size(); ++slice)
        out = std::ranges::copy(run(slice), out).out;
    return all;
}

inline std::size_t KeyTable::slot_of(std::uint32_t key) const {
    const std::size_t mask = slots_.size() - 1;
    std::size_t slot = key & mask;
    // One branch, not two: a vacant slot and the key's own are both common.
    while (std::min(slots_[slot], entries_[slots_[slot]].key ^ key) != 0) slot = (slot + 1) & mask;
    return slot;
}

KeyTable::KeyTable(Arena& arena, std::span<const Occurrence> left)
    : left_(left),
      slots_(arena.take_zeroed<std::uint32_t>(std::bit_ceil(left.size() * kSlotsPerItem))),
      entries_(arena.take<Entry>(left.size() + 2)),
      sizes_(arena.take_zeroed<std::uint32_t>(left.size() + 1)),
      entry_of_(arena.take<std::uint32_t>(left.size())) {
    entries_[0] = {0, ~std::uint32_t{0}};
    std::uint32_t next = 1;
    for (std::size_t i = 0; i < left.size(); ++i) {
        const Occurrence occurrence = left[i];
        std::uint32_t& slot = slots_[slot_of(occurrence.key)];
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

// cursors[entry] is one more than where the entry's members go, or 0 to leave them out.
std::span<std::uint32_t> KeyTable::arrange_left(Arena& arena, std::span<std::uint32_t> cursors,
                                                std::size_t count) const {
    const auto indices = arena.take<std::uint32_t>(count);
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

Groups KeyTable::repeats(Arena& arena, std::uint32_t least) const {
    const auto repeated = arena.take<std::uint32_t>(sizes_.size());
    std::size_t count = 0;
    for (std::uint32_t entry = 1; entry < sizes_.size(); ++entry) {
        repeated[count] = entry;
        count += one_if(sizes_[entry] >= least);
    }
    const auto groups = arena.take<kernels::Group>(count);
    const auto cursors = arena.take_zeroed<std::uint32_t>(sizes_.size());
    std::uint32_t at = 0;
    for (std::size_t i = 0; i < count; ++i) {
        const std::uint32_t end = at + sizes_[repeated[i]];
        groups[i] = {at, end, at, end};
        cursors[repeated[i]] = at + 1;
        repeated[i] = entries_[repeated[i]].key;
        at = end;
    }
    const auto indices = arrange_left(arena, cursors, at);
    return {groups, indices, indices, repeated.first(count)};
}

Groups KeyTable::join(Arena& arena, std::span<const Occurrence> right, bool ordered) const {
    struct Hit {
        std::uint32_t entry;
        std::uint32_t index;
    };
    auto hits = arena.take<Hit>(right.size() + 1);
    std::size_t found = 0;
    // The vacant entry's lowest index is above every index, so one comparison does for both tests.
    const std::uint32_t any_index = ordered ? 0 : ~std::uint32_t{0};
    for (const Occurrence occurrence : right) {
        const std::uint32_t entry = slots_[slot_of(occurrence.key)];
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
    const auto groups = arena.take<kernels::Group>(count);
    const auto left_cursors = arena.take_zeroed<std::uint32_t>(sizes_.size());
    kernels::Group last{};
    for (std::size_t i = 0; i < count; ++i) {
        const std::uint32_t entry = met[i];
        last = {last.left_end, last.left_end + sizes_[entry], last.right_end,
                last.right_end + right_cursors[entry]};
        groups[i] = last;
        left_cursors[entry] = last.left_begin + 1;
        right_cursors[entry] = last.right_begin;
    }
    const auto right_indices = arena.take<std::uint32_t>(found);
    for (const Hit hit : hits) right_indices[right_cursors[hit.entry]++] = hit.index;
    return {groups, arrange_left(arena, left_cursors, last.left_end), right_indices};
}

void for_each_repeat(Runtime& runtime, std::size_t count, const KeySource& source,
                     const std::function<void(const Groups&)>& visit, unsigned passes) {
    const unsigned bits = partition_bits(count);
    for (unsigned pass = 0; pass < passes; ++pass) {
        const Arena::Scope list_scope(runtime.arena());
        KeyShare share(runtime, {pass, passes});
        OccurrenceList list(runtime.arena(), count, bits, share);
        list.fill(runtime, source);
        runtime.for_each(share.range().partitions(bits), [&](std::size_t i) {
            Arena& arena = runtime.arena();
            const Arena::Scope scope(arena);
            const auto occurrences = list.partition(arena, share.range().first_partition(bits) + i);
            visit(KeyTable(arena, occurrences).repeats(arena));
        });
    }
}

}  // namespace slidesort::detail
