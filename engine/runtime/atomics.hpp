// Relaxed atomic access to the values of plain arrays.
#pragma once

#include <atomic>
#include <functional>

namespace slidesort::detail {

template <class T>
T load_relaxed(T& value) {
    return std::atomic_ref(value).load(std::memory_order_relaxed);
}

// Lowers `value` to `offer` if that comes before it, and returns what `value` then holds.
template <class T, class Before = std::less<>>
T atomic_min(T& value, T offer, Before before = {}) {
    T seen = load_relaxed(value);
    while (before(offer, seen)) {
        if (std::atomic_ref(value).compare_exchange_weak(seen, offer, std::memory_order_relaxed))
            return offer;
    }
    return seen;
}

template <class T>
T atomic_max(T& value, T offer) {
    return atomic_min(value, offer, std::greater());
}

}  // namespace slidesort::detail
