#pragma once

#include <oneapi/tbb/parallel_sort.h>

#include <span>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// A traced call has one thread, so there the sort counts as a serial step.
template <class T, class Before>
void sort_in_parallel(const Runtime& runtime, std::span<T> values, const Before& before) {
    if (runtime.threads() == 1) {
        std::sort(values.data(), values.data() + values.size(), before);
    } else {
        tbb::parallel_sort(values.data(), values.data() + values.size(), before);
    }
}

}  // namespace slidesort::detail
