#include "engine/overlap/frequent_kmers.hpp"

#include "engine/seed/placement.hpp"

namespace slidesort::detail {
namespace {

// A few milliseconds' work, and enough to see what one read in fifty has.
constexpr std::uint64_t kDrawnLetters = 1 << 20;
// K-mers are counted at this length, where a genome's own bias stays far below an adapter's counts.
constexpr std::uint32_t kCountedLetters = 10;

std::uint32_t short_kmer(std::uint64_t low, std::uint64_t high) {
    constexpr std::uint32_t kWidth = FrequentKmers::kLetters;
    constexpr std::uint64_t kInside = first_bits(kWidth);
    return static_cast<std::uint32_t>((low & kInside) | (high & kInside) << kWidth);
}

}  // namespace

FrequentKmers::FrequentKmers(const Strands& strands, std::uint32_t least)
    : frequent_(std::size_t{1} << 2 * kLetters) {
    if (strands.size() == 0) return;
    std::vector<std::uint32_t> counts(std::size_t{1} << 2 * kCountedLetters);
    // Odd, so that both strands are drawn.
    const std::uint64_t step = strands.start({strands.records() - 1, true}) / kDrawnLetters | 1;
    // One very long read makes more letters drawn than planned, and the limit grows with it.
    const std::uint64_t limit =
        least * std::max<std::uint64_t>(strands.longest() / kDrawnLetters, 1);
    for (std::uint64_t i = 0; i < strands.size(); i += step) {
        const auto strand = OrientedId::from_index(static_cast<std::uint32_t>(i));
        for (std::uint32_t at = 0; at + kCountedLetters <= strands.length(strand); ++at) {
            const std::uint64_t low =
                strands.bits(strands.start(strand) + at, 0) & first_bits(kCountedLetters);
            const std::uint64_t high =
                strands.bits(strands.start(strand) + at, 1) & first_bits(kCountedLetters);
            if (++counts[low | high << kCountedLetters] != limit) continue;
            for (std::uint32_t shift = 0; shift + kLetters <= kCountedLetters; ++shift)
                frequent_[short_kmer(low >> shift, high >> shift)] = 1;
        }
    }
}

bool FrequentKmers::place_around(const Strands& strands, OrientedId strand,
                                 const LengthRange& range, std::uint32_t width,
                                 std::span<std::uint32_t> begins) const {
    const std::uint64_t start = strands.start(strand);
    // The last frequent k-mer in a seed rules out every seed that starts up to there.
    const auto rejected = [&](std::uint32_t at) {
        const std::uint64_t low = strands.bits(start + at, 0);
        const std::uint64_t high = strands.bits(start + at, 1);
        std::uint32_t skip = width - kLetters + 1;
        while (skip > 0 && frequent_[short_kmer(low >> (skip - 1), high >> (skip - 1))] == 0)
            --skip;
        return skip;
    };
    return place_seeds(width, begins, [&](std::size_t i) { return range.deadlines[i]; }, rejected);
}

}  // namespace slidesort::detail
