#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <functional>
#include <numeric>
#include <span>
#include <vector>

#include "engine/containers/radix_partition.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Values from many threads, arranged by a small key: a radix partition, then a counting sort of
// each partition. If the values hold their own key, naming that member or method as `Key` saves
// carrying a copy.
template <class T, auto Key = nullptr>
class Buckets {
    static constexpr bool kOwnKey = !std::is_null_pointer_v<decltype(Key)>;

    struct Keyed {
        std::uint32_t key;
        T value;
    };
    using Item = std::conditional_t<kOwnKey, T, Keyed>;

public:
    // Takes one thread's values.
    class Writer {
    public:
        Writer(Runtime* runtime, std::size_t partitions, unsigned shift)
            : runtime_(*runtime),
              partitions_(partitions),
              shift_(shift),
              fresh_(runtime->memory()) {}

        // With a `Key`, the item is the value itself.
        void add(const Item& item) {
            fresh_.push_back(item);
            if (fresh_.size() == slice_size(kMostPartitions)) [[unlikely]]
                close_slice();
        }
        void add(std::uint32_t key, const T& value) { add(Keyed{key, value}); }

    private:
        friend Buckets;

        void close_slice() {
            slices_.emplace_back(runtime_.arena(), runtime_.memory(), partitions_, fresh_.span(),
                                 [shift = shift_](const Item& item) {
                                     return std::uint64_t{key_of(item)} >> shift;
                                 });
            fresh_.clear();
        }

        Runtime& runtime_;
        std::size_t partitions_;
        unsigned shift_;
        GrowingBuffer<Item> fresh_;
        std::vector<OwnedSlice<Item>> slices_;
    };
    using Writers = PerThread<Writer>;

    // An aligned range of this many buckets lies in one partition.
    static constexpr unsigned kLeastPartitionBits = 10;

    Buckets() = default;
    // produce(writers) adds values to writers.local(), from any threads. A value goes to bucket
    // key >> shift, where those of one thread keep their order. note(key) is called for each value,
    // and for the keys of one partition from one thread.
    template <class Produce, class Note = std::identity>
    Buckets(Runtime& runtime, std::size_t buckets, const Produce& produce, unsigned shift = 0,
            const Note& note = {})
        : starts_(runtime.shared_array<std::uint64_t>(buckets + 1)) {
        const unsigned bits = std::max(
            static_cast<unsigned>(std::bit_width(buckets / kMostPartitions)), kLeastPartitionBits);
        const std::size_t partitions = (buckets >> bits) + 1;
        Writers writers(&runtime, partitions, shift + bits);
        produce(writers);
        const std::vector<OwnedSlice<Item>> slices = take_slices(runtime, writers);
        std::vector<std::uint64_t> firsts(partitions + 1);
        for (const OwnedSlice<Item>& slice : slices) {
            for (std::size_t p = 0; p < partitions; ++p) firsts[p + 1] += slice.run(p).size();
        }
        std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
        values_ = runtime.shared_array<T>(firsts.back());

        runtime.for_each(partitions, [&](std::size_t p) {
            // Each bucket's cursor ends at its end, which is the next one's start.
            const std::span cursors(starts_.data() + (p << bits) + 1,
                                    starts_.data() + std::min((p + 1) << bits, buckets) + 1);
            std::ranges::fill(cursors, 0);
            const auto cursor = [&](const Item& item) -> std::uint64_t& {
                SLIDESORT_ASSERT(key_of(item) >> shift < buckets);
                return starts_[(key_of(item) >> shift) + std::size_t{1}];
            };
            for (const OwnedSlice<Item>& slice : slices) {
                for (const Item& item : slice.run(p)) ++cursor(item);
            }
            std::uint64_t next = firsts[p];
            for (std::uint64_t& at : cursors) next += std::exchange(at, next);
            for (const OwnedSlice<Item>& slice : slices) {
                for (const Item& item : slice.run(p)) {
                    values_[cursor(item)++] = value_of(item);
                    static_cast<void>(note(key_of(item)));
                }
            }
        });
        starts_[0] = 0;
    }

    std::span<const T> operator[](std::size_t bucket) const {
        return {values_.data() + starts_[bucket], values_.data() + starts_[bucket + 1]};
    }

    void prefetch(std::size_t bucket) const { __builtin_prefetch(&starts_[bucket]); }
    // In order of bucket.
    [[nodiscard]] std::span<const T> all() const { return {values_.data(), values_.size()}; }

private:
    // More would make the runs of a slice short, and fewer would make a partition outgrow the
    // cache.
    static constexpr std::size_t kMostPartitions = 256;

    static std::uint32_t key_of(const Item& item) {
        if constexpr (kOwnKey) {
            return std::invoke(Key, item);
        } else {
            return item.key;
        }
    }
    static const T& value_of(const Item& item) {
        if constexpr (kOwnKey) {
            return item;  // NOLINT(bugprone-return-const-ref-from-parameter): items lie in an array
        } else {
            return item.value;
        }
    }

    static std::vector<OwnedSlice<Item>> take_slices(Runtime& runtime, Writers& writers) {
        for_each_local(runtime, writers, [](Writer& writer) { writer.close_slice(); });
        std::vector<OwnedSlice<Item>> slices;
        for (Writer& writer : writers)
            std::ranges::move(writer.slices_, std::back_inserter(slices));
        writers.clear();
        return slices;
    }

    Buffer<std::uint64_t> starts_;
    Buffer<T> values_;
};

// Values by a 32-bit hash, for scans in which most look-ups find nothing. `Key` is as in Buckets.
template <class T, auto Key = nullptr>
class HashIndex {
public:
    using Writers = typename Buckets<T, Key>::Writers;

    // produce(writers) is as in Buckets, with hashes for keys, about `distinct` different ones.
    template <class Produce>
    HashIndex(Runtime& runtime, std::size_t distinct, const Produce& produce)
        : shift_(32 - std::clamp(static_cast<unsigned>(std::bit_width(distinct / 2)), 2U,
                                 32 - kPresenceBits)),
          present_(runtime.shared_array<std::uint64_t>(
              std::size_t{1} << (32 - shift_ + kPresenceBits - 6), 0)),
          buckets_(runtime, std::size_t{1} << (32 - shift_), produce, shift_,
                   [this](std::uint32_t hash) {
                       present_[place(hash) / 64] |= std::uint64_t{1} << place(hash) % 64;
                   }) {}

    // Calls visit(i, values) if hashes[i] may have any. The values include those of other hashes.
    // It works in passes over a run of hashes, so that the cache misses of each pass overlap.
    template <class Visit>
    void look_up(std::span<const std::uint32_t> hashes, const Visit& visit) const {
        // Enough misses to overlap, and a place in a run fits a byte.
        constexpr std::size_t kRun = 256;
        std::array<std::uint8_t, kRun> present;
        std::array<std::uint8_t, kRun> kept;
        std::array<std::span<const T>, kRun> found;
        for (std::size_t first = 0; first < hashes.size(); first += kRun) {
            const auto run = hashes.subspan(first, std::min(kRun, hashes.size() - first));
            for (std::size_t i = 0; i < run.size(); ++i)
                present[i] = present_[place(run[i]) / 64] >> place(run[i]) % 64 & 1;
            std::size_t count = 0;
            for (std::size_t i = 0; i < run.size(); ++i) {
                kept[count] = static_cast<std::uint8_t>(i);
                count += present[i];
            }
            for (std::size_t i = 0; i < count; ++i) found[i] = buckets_[run[kept[i]] >> shift_];
            for (std::size_t i = 0; i < count; ++i) {
                touch(found[i].data());
                touch(&found[i].back());
            }
            for (std::size_t i = 0; i < count; ++i) visit(first + kept[i], found[i]);
        }
    }

private:
    // There are 16 bits of presence for each bucket, and a bucket for every one or two hashes.
    static constexpr unsigned kPresenceBits = 4;
    static_assert(Buckets<T, Key>::kLeastPartitionBits + kPresenceBits >= 6,
                  "one thread writes each word of presence bits");

    [[nodiscard]] std::uint32_t place(std::uint32_t hash) const {
        return hash >> (shift_ - kPresenceBits);
    }

    // Brings a value into the cache by reading it: a processor may drop most of a burst of
    // prefetches.
    static void touch(const void* value) {
        [[maybe_unused]] const char copy = *static_cast<const volatile char*>(value);
    }

    unsigned shift_;
    Buffer<std::uint64_t> present_;
    Buckets<T, Key> buckets_;
};

}  // namespace slidesort::detail
