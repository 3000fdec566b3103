// Relaxed atomic access to the values of plain arrays.
#pragma once

#include <atomic>
#include <functional>

namespace slidesort::detail {

template <class T>
T load_relaxed(T& value) {
    return std::atomic_ref(value).load(std::memory_order_relaxed);
}

// Puts `offer` in `value` if it is better, and returns what `value` then holds.
template <class T, class Better = std::less<>>
T atomic_min(T& value, T offer, Better better = {}) {
    T seen = load_relaxed(value);
    while (better(offer, seen)) {
        if (std::atomic_ref(value).compare_exchange_weak(seen, offer, std::memory_order_relaxed))
            return offer;
    }
    return seen;
}

}  // namespace slidesort::detail
