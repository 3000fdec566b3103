#pragma once

#include <algorithm>
#include <array>
#include <span>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// A quicksort whose two halves are tasks.
template <class T, class Before>
void sort_in_parallel(Runtime& runtime, std::span<T> values, const Before& before) {
    // Fewer values are sorted in about the time that a task takes to start.
    constexpr std::size_t kLeastSplit = 16384;
    // The pivot is the median of so many, which keeps the halves within about a tenth of even.
    constexpr std::size_t kSamples = 63;
    if (values.size() >= kLeastSplit) {
        std::array<T, kSamples> samples;
        for (std::size_t i = 0; i < kSamples; ++i)
            samples[i] = values[values.size() / kSamples * i];
        std::nth_element(samples.begin(), samples.begin() + kSamples / 2, samples.end(), before);
        const auto high = std::ranges::partition(
            values, [&](const T& value) { return before(value, samples[kSamples / 2]); });
        // Many values that equal the pivot make the halves uneven, and are left to std::sort.
        if (std::max(high.size(), values.size() - high.size()) < values.size() / 8 * 7) {
            const std::array halves{values.first(values.size() - high.size()),
                                    values.last(high.size())};
            runtime.for_each(2,
                             [&](std::size_t i) { sort_in_parallel(runtime, halves[i], before); });
            return;
        }
    }
    std::sort(values.begin(), values.end(), before);
}

}  // namespace slidesort::detail
