// Values by a 32-bit hash, for scans in which most look-ups find nothing.
#pragma once

#include <array>
#include <cstdint>

#include "engine/containers/buckets.hpp"

namespace slidesort::detail {

// `Key` is as in Buckets.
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
