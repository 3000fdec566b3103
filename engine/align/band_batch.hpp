// Arranges bands for a kernel that gives each a vector lane.
#pragma once

#include <algorithm>
#include <array>
#include <numeric>
#include <span>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// Enough bands to find others of like size for the lanes of a vector, few enough for the cache.
inline constexpr std::size_t kBandsPerBatch = 1024;

// Runs semi-global Myers on the bands. A vector takes as long as its largest band, so the
// kernel gets them roughly in order of lane width and words, then of columns.
inline void sweep_bands(Runtime& runtime, const Strands& strands,
                        std::span<const kernels::SemiGlobalBand> bands) {
    using Band = kernels::SemiGlobalBand;
    constexpr std::uint32_t kWidths = 8;
    constexpr std::uint32_t kLengths = 32;
    if (bands.empty()) return;
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    std::uint32_t longest = 0;
    std::uint32_t words = 0;
    for (const Band& band : bands) {
        longest = std::max(longest, band.ends.left_length);
        words = std::max(words, band.ends.words());
        strands.prefetch(band.ends.left);
        strands.prefetch(band.ends.left + band.ends.left_length / 2);
    }
    const auto shift = static_cast<unsigned>(std::bit_width(longest / kLengths));
    const auto size_of = [&](std::size_t i) {
        const kernels::BandEnds& ends = bands[i].ends;
        const auto width =
            std::min<std::uint32_t>(std::bit_width((ends.diagonals - 1) / 16), kWidths - 1);
        return width * kLengths +
               (static_cast<std::uint32_t>(std::max<std::int64_t>(ends.columns(), 0)) >> shift);
    };
    std::array<std::uint32_t, kWidths * kLengths + 1> starts{};
    for (std::size_t i = 0; i < bands.size(); ++i) ++starts[size_of(i) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    const auto sorted = arena.take<Band>(bands.size());
    for (std::size_t i = 0; i < bands.size(); ++i) sorted[starts[size_of(i)]++] = bands[i];
    runtime.kernels().semi_global_myers(
        strands.words(), strands.planes(), sorted.data(), sorted.size(),
        arena.take<std::byte>(runtime.kernels().band_scratch(words)).data());
}

// Calls visit(batch) for batches of at most kBandsPerBatch.
template <class T, class Visit>
void in_band_batches(std::span<const T> all, const Visit& visit) {
    for (std::size_t at = 0; at < all.size(); at += kBandsPerBatch)
        visit(all.subspan(at, std::min(all.size() - at, kBandsPerBatch)));
}

}  // namespace slidesort::detail
