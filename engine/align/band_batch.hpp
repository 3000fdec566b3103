// Arranges bands for a kernel that gives each a vector lane.
#pragma once

#include <algorithm>
#include <span>

#include "engine/runtime/assert.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// Enough bands to find others of like size for the lanes of a vector, few enough for the cache.
inline constexpr std::size_t kBandsPerBatch = 1024;

// Runs the kernel on up to kBandsPerBatch bands, and leaves them in their own order. A vector takes
// as long as its largest band, so the kernel gets them sorted by words, then columns.
template <class Band, class Kernel>
void sweep_bands(Runtime& runtime, const Strands& strands, std::span<Band> bands, Kernel kernel) {
    // A sort key holds a band's words, its columns and its place in `bands`.
    constexpr unsigned kWordBits = 26;
    constexpr unsigned kColumnBits = 26;
    static_assert(~0U / 64 < 1U << kWordBits && kMaxLetters < 1U << kColumnBits);
    static_assert(kBandsPerBatch <= std::uint64_t{1} << (64 - kWordBits - kColumnBits));
    SLIDESORT_ASSERT(bands.size() <= kBandsPerBatch);
    if (bands.empty()) return;
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    const auto order = arena.take<std::uint64_t>(bands.size());
    for (std::size_t i = 0; i < bands.size(); ++i) {
        const kernels::BandEnds& ends = bands[i].ends;
        const auto size = std::uint64_t{ends.words()} << kColumnBits |
                          static_cast<std::uint64_t>(std::max<std::int64_t>(ends.columns(), 0));
        order[i] = size * kBandsPerBatch + i;
        strands.prefetch(ends.left);
        strands.prefetch(ends.left + ends.left_length / 2);
    }
    std::ranges::sort(order);
    const auto sorted = arena.take<Band>(bands.size());
    for (std::size_t i = 0; i < bands.size(); ++i) sorted[i] = bands[order[i] % kBandsPerBatch];
    kernel(
        strands.words(), strands.planes(), sorted.data(), sorted.size(),
        arena.take<std::byte>(runtime.kernels().band_scratch(sorted.back().ends.words())).data());
    for (std::size_t i = 0; i < bands.size(); ++i) bands[order[i] % kBandsPerBatch] = sorted[i];
}

// Calls visit(part) for parts of at most kBandsPerBatch.
template <class T, class Visit>
void in_band_batches(std::span<const T> all, const Visit& visit) {
    for (std::size_t at = 0; at < all.size(); at += kBandsPerBatch)
        visit(all.subspan(at, std::min(all.size() - at, kBandsPerBatch)));
}

}  // namespace slidesort::detail
