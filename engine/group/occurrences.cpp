#include "engine/group/occurrences.hpp"

#include <bit>

namespace slidesort::detail {
namespace {

// A partition and its table should stay in the second-level cache.
constexpr std::size_t kPartitionItems = 8192;
// More partitions would make the slices outgrow the cache.
constexpr unsigned kMostBits = 12;

}  // namespace

unsigned partition_bits(std::size_t count) {
    return std::min(static_cast<unsigned>(std::bit_width(count / kPartitionItems)), kMostBits);
}

OccurrenceList::OccurrenceList(Arena& arena, std::size_t count, unsigned bits, KeyShare& share)
    : share_(&share),
      count_(count),
      bits_(bits),
      partitions_(std::size_t{1} << bits),
      slice_(slice_size(partitions_)) {
    slices_ = arena.take<Slice<Occurrence>>((count + slice_ - 1) / slice_);
    const auto starts = arena.take<std::uint32_t>(slices_.size() * (partitions_ + 1));
    Occurrence* const all = share.range().whole() ? arena.take<Occurrence>(count).data() : nullptr;
    for (std::size_t i = 0; i < slices_.size(); ++i)
        slices_[i] = {all != nullptr ? all + i * slice_ : nullptr, &starts[i * (partitions_ + 1)]};
}

void OccurrenceList::fill(Runtime& runtime, const KeySource& source) {
    runtime.for_each(slices(), [&](std::size_t slice) { fill_slice(runtime, source, slice); });
}

void OccurrenceList::fill_slice(Runtime& runtime, const KeySource& source, std::size_t slice) {
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    const std::size_t begin = slice * slice_;
    const auto keys = arena.take_padded<std::uint32_t>(std::min(slice_, count_ - begin));
    source(begin, keys);
    const auto given = [keys, begin](std::size_t i) {
        return Occurrence{keys[i], static_cast<std::uint32_t>(begin + i)};
    };
    const KeyRange range = share_->range();
    if (range.whole()) {
        slices_[slice].fill(arena, partitions_, keys.size(), given, PartitionOfKey{bits_});
        return;
    }
    const auto places = arena.take<std::uint32_t>(keys.size());
    const std::size_t count = runtime.kernels().keys_between(
        keys.data(), keys.size(), range.first(), range.last(), places.data());
    slices_[slice].items = share_->take(count).data();
    slices_[slice].fill(
        arena, partitions_, count, [given, places](std::size_t i) { return given(places[i]); },
        PartitionOfKey{bits_});
}

}  // namespace slidesort::detail
