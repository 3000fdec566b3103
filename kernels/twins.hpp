// Two vectors that are worked on as one. Where each operation waits for the last, as in a column of
// Myers' algorithm, the second vector fills those waits.
#pragma once

#include "kernels/lane_rows.hpp"

namespace slidesort::kernels {
namespace {

// With 16 registers, the second vector would be spilled.
inline constexpr bool kRoomForTwins = sizeof(Lanes<uint64_t>) == 64;

template <class T>
struct Twins {
    using value_type = T;
    Lanes<T> a;
    Lanes<T> b;

    Twins() = default;
    Twins(Lanes<T> first, Lanes<T> second) : a(first), b(second) {}
    // NOLINTNEXTLINE(google-explicit-constructor): a constant is the same in both
    Twins(Lanes<T> both) : a(both), b(both) {}

    void store_unaligned(T* to) const {
        a.store_unaligned(to);
        b.store_unaligned(to + Lanes<T>::size);
    }
    friend Twins operator&(Twins x, Twins y) { return {x.a & y.a, x.b & y.b}; }
    friend Twins operator|(Twins x, Twins y) { return {x.a | y.a, x.b | y.b}; }
    friend Twins operator^(Twins x, Twins y) { return {x.a ^ y.a, x.b ^ y.b}; }
    friend Twins operator+(Twins x, Twins y) { return {x.a + y.a, x.b + y.b}; }
    friend Twins operator-(Twins x, Twins y) { return {x.a - y.a, x.b - y.b}; }
    friend Twins operator~(Twins x) { return {~x.a, ~x.b}; }
    friend Twins operator<<(Twins x, int32_t n) { return {x.a << n, x.b << n}; }
    friend Twins operator>>(Twins x, int32_t n) { return {x.a >> n, x.b >> n}; }
    friend Twins min(Twins x, Twins y) { return {min(x.a, y.a), min(x.b, y.b)}; }
};

template <class T>
Twins<T> zero_fill(Twins<T> v) {
    return {zero_fill(v.a), zero_fill(v.b)};
}

template <class T>
uint64_t at_most(Twins<T> v, uint32_t limit) {
    return at_most<T>(v.a, limit) | at_most<T>(v.b, limit) << Lanes<T>::size;
}

// As LaneRows.
template <class T>
class TwinRows {
public:
    static constexpr size_t kLanes = 2 * Lanes<T>::size;

    TwinRows(Rows rows, const Candidate* pairs, size_t count, uint32_t Candidate::* side)
        : first_(rows, pairs, count, side),
          second_(rows, pairs + smaller(kLanes / 2, count - 1),
                  count - smaller(kLanes / 2, count - 1), side) {}

    [[gnu::always_inline]] Twins<T> word(size_t plane, int32_t index) {
        return {first_.word(plane, index), second_.word(plane, index)};
    }

private:
    LaneRows<T> first_;
    LaneRows<T> second_;
};

}  // namespace
}  // namespace slidesort::kernels
