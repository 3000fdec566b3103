// Occurrence lists: items with a 32-bit key each, in a radix partition by the top bits of the key.
#pragma once

#include <bit>
#include <cstdint>
#include <cstring>
#include <functional>
#include <memory>
#include <span>

#include "engine/containers/hash.hpp"
#include "engine/containers/radix_partition.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

struct Occurrence {
    std::uint32_t key;
    std::uint32_t index;
};

// Fills in the keys of the items from `begin` on.
using KeySource = std::function<void(std::size_t begin, std::span<std::uint32_t> keys)>;

// One of `ranges` equal ranges of keys, counted from 0.
class KeyRange {
public:
    KeyRange() = default;
    KeyRange(std::uint64_t number, std::uint64_t ranges)
        : first_(static_cast<std::uint32_t>((number << 32) / ranges)),
          last_(static_cast<std::uint32_t>(((number + 1) << 32) / ranges - 1)) {}

    // The number of the range that holds this key.
    static std::uint32_t number_of(std::uint32_t key, std::uint32_t ranges) {
        return static_cast<std::uint32_t>(((key + std::uint64_t{1}) * ranges - 1) >> 32);
    }

    // For items that were chosen for this range: their keys are scrambled, to fill all partitions.
    [[nodiscard]] KeyRange scrambled() const {
        KeyRange range = *this;
        range.factor_ = whole() ? 1 : kHashFactor >> 32 | 1;
        return range;
    }
    [[nodiscard]] std::uint32_t stored(std::uint32_t key) const { return key * factor_; }

    [[nodiscard]] bool whole() const { return last_ - first_ == ~std::uint32_t{0}; }
    [[nodiscard]] bool holds(std::uint32_t key) const { return key - first_ <= last_ - first_; }
    [[nodiscard]] std::uint32_t first() const { return first_; }
    [[nodiscard]] std::uint32_t last() const { return last_; }

    // The partitions, by so many top bits, that the range reaches into.
    [[nodiscard]] std::size_t first_partition(unsigned bits) const {
        return factor_ != 1 ? 0 : std::uint64_t{first_} << bits >> 32;
    }
    [[nodiscard]] std::size_t partitions(unsigned bits) const {
        if (factor_ != 1) return std::size_t{1} << bits;
        return (std::uint64_t{last_} << bits >> 32) - first_partition(bits) + 1;
    }

private:
    std::uint32_t first_ = 0;
    std::uint32_t last_ = ~std::uint32_t{0};
    std::uint32_t factor_ = 1;
};

// A range of keys, with the memory for the occurrences in it, whose number is not known beforehand.
class KeyShare {
public:
    KeyShare(Runtime& runtime, KeyRange range) : range_(range), threads_(runtime.threads()) {
        if (!range.whole()) arenas_ = std::make_unique<PerThread<Arena>>(runtime.memory());
    }

    [[nodiscard]] const KeyRange& range() const { return range_; }
    [[nodiscard]] unsigned threads() const { return threads_; }
    Arena& arena() { return arenas_->local(); }

private:
    KeyRange range_;
    unsigned threads_;
    std::unique_ptr<PerThread<Arena>> arenas_;  // null for the whole range, whose size is known
};

// A partition and its table should stay in the second-level cache.
inline constexpr std::size_t kPartitionItems = 8192;
// A smaller partition would not be worth a task.
inline constexpr std::size_t kLeastPartitionItems = 1024;
// Partitions differ in their work, so that each thread needs several.
inline constexpr std::size_t kLeastPartitionsPerThread = 8;
// More partitions make the slices outgrow the cache. Many threads get more all the same, since each
// holds a table for one partition, and together those would outgrow the cache that they share.
inline constexpr std::size_t kMostPartitions = 4096;
inline constexpr std::size_t kMostPartitionsPerThread = 256;
inline constexpr unsigned kMostBits = 15;
// From so many on, occurrences are packed.
inline constexpr unsigned kLeastExcerptBits = 6;

inline unsigned bits_of(std::size_t value) { return static_cast<unsigned>(std::bit_width(value)); }

// Runs get shorter if the threads would otherwise have fewer than two slices each.
inline std::size_t slice_for_threads(std::size_t count, std::size_t partitions, unsigned threads) {
    return std::clamp(std::bit_floor(count / 2 / threads), slice_size(partitions / 4),
                      slice_size(partitions));
}

// How many top bits of the key split `count` items into partitions that fit the cache, and that are
// enough tasks for so many threads.
inline unsigned partition_bits(std::size_t count, unsigned threads) {
    const unsigned for_threads = threads < 2
                                     ? 0
                                     : std::min(bits_of(kLeastPartitionsPerThread * threads - 1),
                                                bits_of(count / kLeastPartitionItems / 2));
    return std::min({std::max(bits_of(count / kPartitionItems), for_threads),
                     bits_of(std::max(kMostPartitions, kMostPartitionsPerThread * threads) - 1),
                     kMostBits});
}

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

    // A list with excerpts needs kLeastExcerptBits, and is read by excerpted() alone.
    OccurrenceList(Arena& arena, std::size_t count, unsigned bits, KeyShare& share,
                   bool with_excerpts = false)
        : share_(&share),
          count_(count),
          bits_(bits),
          partitions_(std::size_t{1} << bits),
          slice_(slice_for_threads(count, partitions_, share.threads())) {
        SLIDESORT_ASSERT(std::has_single_bit(slice_));
        const bool fits = 32 - bits + bits_of(slice_ - 1) <= 8 * sizeof(Packed);
        SLIDESORT_ASSERT(fits || !with_excerpts);
        if (with_excerpts) {
            excerpted_ = make_slices<PackedExcerpt>(arena);
        } else if (fits) {
            packed_ = make_slices<Packed>(arena);
        } else {
            plain_ = make_slices<Occurrence>(arena);
        }
    }

    void fill(Runtime& runtime, const KeySource& source) {
        runtime.for_each(slices(), [&](std::size_t slice) { fill_slice(runtime, source, slice); });
    }
    // The same, a task's worth at a time.
    [[nodiscard]] std::size_t slices() const {
        return plain_.size() + packed_.size() + excerpted_.size();
    }

    void fill_slice(Runtime& runtime, const KeySource& source, std::size_t slice,
                    const KeySource& excerpt_source = {}) {
        Arena& arena = runtime.arena();
        const Arena::Scope scope(arena);
        const std::size_t begin = slice * slice_;
        const auto keys = arena.take_padded<std::uint32_t>(std::min(slice_, count_ - begin));
        source(begin, keys);
        const auto pack = [begin, low_bits = 32 - bits_](Occurrence occurrence) {
            const std::uint64_t word =
                (occurrence.index - begin) << low_bits | (occurrence.key & ((1U << low_bits) - 1));
            return Packed{static_cast<std::uint32_t>(word), static_cast<std::uint8_t>(word >> 32)};
        };
        if (!plain_.empty()) sort_into(runtime, plain_[slice], begin, keys, std::identity());
        if (!packed_.empty()) sort_into(runtime, packed_[slice], begin, keys, pack);
        if (excerpted_.empty()) return;
        const auto excerpts = arena.take<std::uint32_t>(keys.size());
        excerpt_source(begin, excerpts);
        sort_into(runtime, excerpted_[slice], begin, keys, [=](Occurrence occurrence) {
            const Packed packed = pack(occurrence);
            return PackedExcerpt{packed.low, packed.high, excerpts[occurrence.index - begin]};
        });
    }

    // The number of occurrences in the partitions before this one.
    [[nodiscard]] std::size_t start_of(std::size_t number) const {
        std::size_t start = 0;
        for (const Slice<Occurrence>& slice : plain_) start += slice.starts[number];
        for (const Slice<Packed>& slice : packed_) start += slice.starts[number];
        return start;
    }

    // The occurrences of one partition, in order of index.
    [[nodiscard]] std::span<const Occurrence> partition(Arena& arena, std::size_t number) const {
        if (packed_.empty()) return gather_partition<Occurrence>(arena, plain_, number);
        const auto all = arena.take<Occurrence>(prefetch_partition(packed_, number));
        for_each_in(number,
                    [out = all.data()](Occurrence occurrence) mutable { *out++ = occurrence; });
        return all;
    }

    [[nodiscard]] std::size_t size_of(std::size_t number) const {
        return prefetch_partition(plain_, number) + prefetch_partition(packed_, number) +
               prefetch_partition(excerpted_, number);
    }

    [[nodiscard]] std::span<const kernels::Excerpted> excerpted(Arena& arena,
                                                                std::size_t number) const {
        const auto all = arena.take<kernels::Excerpted>(size_of(number));
        unpack(excerpted_, number,
               [out = all.data()](Occurrence occurrence, const PackedExcerpt& packed) mutable {
                   *out++ = {occurrence.key, occurrence.index, packed.excerpt};
               });
        return all;
    }

    // The occurrences of one partition, without a copy.
    template <class Visit>
    void for_each_in(std::size_t number, Visit visit) const {
        for (const Slice<Occurrence>& slice : plain_) {
            for (const Occurrence occurrence : slice.run(number)) visit(occurrence);
        }
        unpack(packed_, number, [&](Occurrence occurrence, const Packed&) { visit(occurrence); });
    }

private:
    // In a list with many partitions, an occurrence's place says much about it. These bytes hold
    // the rest: the low bits of the key, and above them the index within its slice.
    // GCC would copy an array of bytes through the stack.
    struct [[gnu::packed]] Packed {
        std::uint32_t low;
        std::uint8_t high;
    };
    struct [[gnu::packed]] PackedExcerpt {
        std::uint32_t low;
        std::uint8_t high;
        std::uint32_t excerpt;
    };

    template <class T, class Visit>
    void unpack(std::span<Slice<T>> slices, std::size_t number, Visit visit) const {
        const unsigned low_bits = 32 - bits_;
        const auto top = static_cast<std::uint32_t>(std::uint64_t{number} << low_bits);
        const auto low_mask = static_cast<std::uint32_t>((std::uint64_t{1} << low_bits) - 1);
        const auto place_mask = static_cast<std::uint32_t>(slice_ - 1);
        std::uint32_t first = 0;
        for (std::size_t i = 0; i < slices.size(); ++i) {
            prefetch_run(slices, i, number);
            for (const T& packed : slices[i].run(number)) {
                std::uint64_t word = 0;
                std::memcpy(&word, &packed, sizeof word);
                visit(
                    Occurrence{top | (static_cast<std::uint32_t>(word) & low_mask),
                               first | (static_cast<std::uint32_t>(word >> low_bits) & place_mask)},
                    packed);
            }
            first += place_mask + 1;
        }
    }

    template <class T>
    std::span<Slice<T>> make_slices(Arena& arena) const {
        const auto slices = arena.take<Slice<T>>((count_ + slice_ - 1) / slice_);
        const auto starts = arena.take<std::uint32_t>(slices.size() * (partitions_ + 1));
        T* const all = share_->range().whole() ? arena.take_padded<T>(count_).data() : nullptr;
        for (std::size_t i = 0; i < slices.size(); ++i)
            slices[i] = {all != nullptr ? all + i * slice_ : nullptr,
                         &starts[i * (partitions_ + 1)]};
        return slices;
    }

    template <class T, class Stored>
    void sort_into(Runtime& runtime, Slice<T>& slice, std::size_t begin,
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

    KeyShare* share_ = nullptr;
    // Only one of these has slices.
    std::span<Slice<Occurrence>> plain_;
    std::span<Slice<Packed>> packed_;
    std::span<Slice<PackedExcerpt>> excerpted_;
    std::size_t count_ = 0;
    unsigned bits_ = 0;
    std::size_t partitions_ = 0;
    std::size_t slice_ = 0;
};

}  // namespace slidesort::detail
