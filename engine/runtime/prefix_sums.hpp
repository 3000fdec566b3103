#pragma once

#include <algorithm>
#include <cstdint>
#include <numeric>
#include <utility>
#include <vector>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// The running sum of size_of(0), size_of(1) and so on, in parallel. Only each task's sum is stored,
// so size_of is called again in for_each().
template <class SizeOf>
class PrefixSums {
public:
    PrefixSums(Runtime& runtime, std::size_t count, SizeOf size_of)
        : runtime_(runtime),
          count_(count),
          size_of_(std::move(size_of)),
          before_((count + kSlice - 1) / kSlice + 1) {
        runtime.for_slices(count, kSlice, [&](std::size_t begin, std::size_t end) {
            std::uint64_t sum = 0;
            for (std::size_t i = begin; i < end; ++i) sum += size_of_(i);
            before_[begin / kSlice + 1] = sum;
        });
        std::partial_sum(before_.begin(), before_.end(), before_.begin());
    }

    [[nodiscard]] std::uint64_t total() const { return before_.back(); }

    // Calls body(i, the sum of the sizes before i) for each i, as tasks.
    template <class Body>
    void for_each(const Body& body) const {
        runtime_.for_slices(count_, kSlice, [&](std::size_t begin, std::size_t end) {
            std::uint64_t sum = before_[begin / kSlice];
            for (std::size_t i = begin; i < end; ++i)
                body(i, std::exchange(sum, sum + size_of_(i)));
        });
    }

private:
    static constexpr std::size_t kSlice = Runtime::kIndicesPerTask;

    Runtime& runtime_;
    std::size_t count_;
    SizeOf size_of_;
    std::vector<std::uint64_t> before_;  // by slice
};

// Of lists that lie end to end from these starts, the one that holds this place.
template <class Starts>
std::size_t list_holding(const Starts& starts, std::size_t place) {
    return static_cast<std::size_t>(std::ranges::upper_bound(starts, place) - starts.begin()) - 1;
}

// How many i below `count` satisfy test(i).
template <class Test>
std::uint64_t count_in_parallel(Runtime& runtime, std::size_t count, const Test& test) {
    return PrefixSums(runtime, count, [&](std::size_t i) { return test(i) ? 1U : 0U; }).total();
}

}  // namespace slidesort::detail
