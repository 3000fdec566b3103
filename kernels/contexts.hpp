// Tests the contexts of overlap seeds, a vector of one bucket at a time.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// If one edit is enough, then one at the first letter that differs is.
class SeedContextTest {
    using V = Lanes<uint32_t>;

public:
    explicit SeedContextTest(const SeedProbe& probe)
        : same_(splat<uint32_t>(seed_context(probe.low, probe.high, 0, probe.check))),
          next_(splat<uint32_t>(seed_context(probe.low >> 1, probe.high >> 1, 0, 0))),
          real_(splat<uint32_t>(probe.real & low_bits(kSeedContextLetters))),
          next_real_(splat<uint32_t>(probe.real >> 1)) {}

    // A bit for each context that passes. `errors` is 1 in the lanes that need their edit.
    [[gnu::always_inline]] uint64_t passing(V contexts, V& errors) const {
        const auto letters = [](V bits) { return bits | shift_down(bits, kSeedContextLetters); };
        const V own = shift_down(contexts, 2 * kSeedContextLetters) &
                      splat<uint32_t>(low_bits(kSeedContextLetters));
        const V differ = letters(contexts ^ same_) & own & real_;
        const V from_first = differ | (splat<uint32_t>(0) - differ);
        const V substituted = differ & (differ - splat<uint32_t>(1));
        const V inserted = letters(shift_down(contexts, 1) ^ same_) & shift_down(own, 1) & real_;
        const V deleted = letters(contexts ^ next_) & own & next_real_;
        const V left = min(substituted, min(inserted & from_first, deleted & from_first));
        errors = shift_down(from_first, 31);
        return zero_bits<uint32_t>(left | shift_down(contexts ^ same_, 3 * kSeedContextLetters));
    }

private:
    V same_;
    V next_;
    V real_;
    V next_real_;
};

inline size_t match_contexts(const uint32_t* contexts, const SeedProbe* probes, size_t count,
                             uint32_t* hit_probes, uint32_t* hit_seeds) {
    using V = Lanes<uint32_t>;
    constexpr size_t kLookAhead = 16;
    static constexpr uint32_t kDoubled[16] = {0,  2,  4,  6,  8,  10, 12, 14,
                                              16, 18, 20, 22, 24, 26, 28, 30};
    size_t hits = 0;
    for (size_t i = 0; i < count; ++i) {
        const SeedProbe& ahead = probes[smaller(i + kLookAhead, count - 1)];
        __builtin_prefetch(contexts + ahead.first);
        __builtin_prefetch(contexts + ahead.first + ahead.count);
        const SeedProbe probe = probes[i];
        const SeedContextTest test(probe);
        for (uint32_t at = 0; at < probe.count; at += V::size) {
            V errors;
            const uint64_t lanes =
                test.passing(V::load_unaligned(contexts + probe.first + at), errors) &
                low_bits(probe.count - at);
            splat<uint32_t>(i).store_unaligned(hit_probes + hits);
            store_selected(V::load_unaligned(kDoubled) + splat<uint32_t>(2 * at) + errors, lanes,
                           hit_seeds + hits);
            hits += static_cast<size_t>(__builtin_popcountll(lanes));
        }
    }
    return hits;
}

}  // namespace
}  // namespace slidesort::kernels
