#include "engine/containers/occurrences.hpp"

#include <bit>

namespace slidesort::detail {
namespace {

// A partition and its table should stay in the second-level cache.
constexpr std::size_t kPartitionItems = 8192;
// A smaller partition would not be worth a task.
constexpr std::size_t kLeastPartitionItems = 1024;
// Partitions differ in their work, so that each thread needs several.
constexpr std::size_t kLeastPartitionsPerThread = 8;
// More partitions make the slices outgrow the cache. Many threads get more all the same, since each
// holds a table for one partition, and together those would outgrow the cache that they share.
constexpr std::size_t kMostPartitions = 4096;
constexpr std::size_t kMostPartitionsPerThread = 256;
constexpr unsigned kMostBits = 15;

unsigned bits_of(std::size_t value) { return static_cast<unsigned>(std::bit_width(value)); }

// Runs get shorter if the threads would otherwise have fewer than two slices each.
std::size_t slice_for_threads(std::size_t count, std::size_t partitions, unsigned threads) {
    return std::clamp(std::bit_floor(count / 2 / threads), slice_size(partitions / 4),
                      slice_size(partitions));
}

}  // namespace

unsigned partition_bits(std::size_t count, unsigned threads) {
    const unsigned for_threads = threads < 2
                                     ? 0
                                     : std::min(bits_of(kLeastPartitionsPerThread * threads - 1),
                                                bits_of(count / kLeastPartitionItems / 2));
    return std::min({std::max(bits_of(count / kPartitionItems), for_threads),
                     bits_of(std::max(kMostPartitions, kMostPartitionsPerThread * threads) - 1),
                     kMostBits});
}

OccurrenceList::OccurrenceList(Arena& arena, std::size_t count, unsigned bits, KeyShare& share)
    : share_(&share),
      count_(count),
      bits_(bits),
      partitions_(std::size_t{1} << bits),
      slice_(slice_for_threads(count, partitions_, share.threads())) {
    SLIDESORT_ASSERT(std::has_single_bit(slice_));
    if (32 - bits + bits_of(slice_ - 1) <= 8 * sizeof(Packed)) {
        packed_ = make_slices<Packed>(arena);
    } else {
        plain_ = make_slices<Occurrence>(arena);
    }
}

template <class T>
std::span<Slice<T>> OccurrenceList::make_slices(Arena& arena) const {
    const auto slices = arena.take<Slice<T>>((count_ + slice_ - 1) / slice_);
    const auto starts = arena.take<std::uint32_t>(slices.size() * (partitions_ + 1));
    T* const all = share_->range().whole() ? arena.take_padded<T>(count_).data() : nullptr;
    for (std::size_t i = 0; i < slices.size(); ++i)
        slices[i] = {all != nullptr ? all + i * slice_ : nullptr, &starts[i * (partitions_ + 1)]};
    return slices;
}

void OccurrenceList::fill_slice(Runtime& runtime, const KeySource& source, std::size_t slice) {
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    const std::size_t begin = slice * slice_;
    const auto keys = arena.take_padded<std::uint32_t>(std::min(slice_, count_ - begin));
    source(begin, keys);
    if (packed_.empty()) {
        sort_into(runtime, plain_[slice], begin, keys, std::identity());
        return;
    }
    sort_into(
        runtime, packed_[slice], begin, keys,
        [begin, low_bits = 32 - bits_](Occurrence occurrence) {
            const std::uint64_t word =
                (occurrence.index - begin) << low_bits | (occurrence.key & ((1U << low_bits) - 1));
            return Packed{static_cast<std::uint32_t>(word), static_cast<std::uint8_t>(word >> 32)};
        });
}

template <class T, class Stored>
void OccurrenceList::sort_into(Runtime& runtime, Slice<T>& slice, std::size_t begin,
                               std::span<const std::uint32_t> keys, Stored stored) {
    Arena& arena = runtime.arena();
    const auto given = [keys, begin](std::size_t i) {
        return Occurrence{keys[i], static_cast<std::uint32_t>(begin + i)};
    };
    const KeyRange range = share_->range();
    if (range.whole()) {
        slice.fill(arena, partitions_, keys.size(), given, PartitionOfKey{bits_}, stored);
        return;
    }
    const auto places = arena.take<std::uint32_t>(keys.size());
    const std::size_t count = runtime.kernels().keys_between(
        keys.data(), keys.size(), range.first(), range.last(), places.data());
    slice.items = share_->arena().take_padded<T>(count).data();
    const auto inside = [given, places, range](std::size_t i) {
        const auto [key, index] = given(places[i]);
        return Occurrence{range.stored(key), index};
    };
    slice.fill(arena, partitions_, count, inside, PartitionOfKey{bits_}, stored);
}

std::size_t OccurrenceList::start_of(std::size_t number) const {
    std::size_t start = 0;
    for (const Slice<Occurrence>& slice : plain_) start += slice.starts[number];
    for (const Slice<Packed>& slice : packed_) start += slice.starts[number];
    return start;
}

std::span<const Occurrence> OccurrenceList::partition(Arena& arena, std::size_t number) const {
    if (packed_.empty()) return gather_partition<Occurrence>(arena, plain_, number);
    const auto all = arena.take<Occurrence>(prefetch_partition(packed_, number));
    for_each_in(number, [out = all.data()](Occurrence occurrence) mutable { *out++ = occurrence; });
    return all;
}

}  // namespace slidesort::detail
