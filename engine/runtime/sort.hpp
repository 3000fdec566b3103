// Sorting in parallel.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <vector>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// A stable sort of items 0 to count - 1 by key_of(i), which is below `keys`. It is called twice for
// each item. Every task has a counter for every key, so there should be a few thousand at most.
template <class KeyOf>
class CountingSort {
public:
    CountingSort(Runtime& runtime, std::size_t count, std::size_t keys, KeyOf key_of)
        : runtime_(runtime),
          count_(count),
          slice_(std::max(count / (kTasksPerThread * runtime.threads()), kLeastSlice)),
          key_of_(std::move(key_of)),
          cursors_((count + slice_ - 1) / slice_),
          starts_(keys + 1) {
        runtime.for_slices(count, slice_, [&](std::size_t begin, std::size_t end) {
            std::vector<std::uint32_t> own(keys);
            for (std::size_t i = begin; i < end; ++i) ++own[key_of_(i)];
            cursors_[begin / slice_] = std::move(own);
        });
        for (std::vector<std::uint32_t>& own : cursors_) {
            for (std::size_t key = 0; key < keys; ++key)
                starts_[key + 1] += std::exchange(own[key], starts_[key + 1]);
        }
        for (std::size_t key = 0; key < keys; ++key) starts_[key + 1] += starts_[key];
    }

    // The position of a key's first item. For `keys`, it is the count.
    [[nodiscard]] std::uint32_t start(std::size_t key) const { return starts_[key]; }

    // Calls put(i, position) for each item, as tasks. Can be called once.
    template <class Put>
    void place(const Put& put) {
        runtime_.for_slices(count_, slice_, [&](std::size_t begin, std::size_t end) {
            std::vector<std::uint32_t>& own = cursors_[begin / slice_];
            for (std::size_t i = begin; i < end; ++i) {
                const std::size_t key = key_of_(i);
                put(i, starts_[key] + own[key]++);
            }
        });
    }

private:
    static constexpr std::size_t kTasksPerThread = 4;
    static constexpr std::size_t kLeastSlice = 2048;

    Runtime& runtime_;
    std::size_t count_;
    std::size_t slice_;
    KeyOf key_of_;
    std::vector<std::vector<std::uint32_t>> cursors_;  // by slice and key
    std::vector<std::uint32_t> starts_;
};

// Splitters, drawn from the values, divide the values among buckets, and each bucket is a task.
template <class T, class Before>
void sort_in_parallel(Runtime& runtime, std::span<T> values, const Before& before) {
    // Fewer values are sorted in about the time that a task takes to start.
    constexpr std::size_t kLeastBucket = 1024;
    constexpr std::size_t kBucketsPerThread = 8;
    // So many keep the largest bucket within about twice the mean.
    constexpr std::size_t kDrawsPerBucket = 8;
    const auto buckets = std::min<std::size_t>(
        {values.size() / kLeastBucket, kBucketsPerThread * runtime.threads(), UINT16_MAX});
    if (buckets < 2 || runtime.threads() == 1) {
        std::sort(values.begin(), values.end(), before);
        return;
    }
    std::vector<T> splitters(buckets * kDrawsPerBucket);
    for (std::size_t i = 0; i < splitters.size(); ++i)
        splitters[i] = values[values.size() / splitters.size() * i];
    sort_in_parallel(runtime, std::span(splitters), before);
    for (std::size_t i = 1; i < buckets; ++i) splitters[i - 1] = splitters[i * kDrawsPerBucket];
    splitters.resize(buckets - 1);

    Buffer<std::uint16_t> bucket_of(values.size(), runtime.memory());
    runtime.for_slices(values.size(), kLeastBucket, [&](std::size_t begin, std::size_t end) {
        for (std::size_t i = begin; i < end; ++i) {
            bucket_of[i] = static_cast<std::uint16_t>(
                std::upper_bound(splitters.begin(), splitters.end(), values[i], before) -
                splitters.begin());
        }
    });
    CountingSort order(runtime, values.size(), buckets,
                       [&](std::size_t i) { return bucket_of[i]; });
    Buffer<T> moved(values.size(), runtime.memory());
    order.place([&](std::size_t i, std::size_t position) { moved[position] = values[i]; });
    runtime.for_each(buckets, [&](std::size_t bucket) {
        T* const begin = values.data() + order.start(bucket);
        T* const end = std::copy(moved.data() + order.start(bucket),
                                 moved.data() + order.start(bucket + 1), begin);
        std::sort(begin, end, before);
    });
}

}  // namespace slidesort::detail
