#include "engine/overlap/placement.hpp"

namespace slidesort::detail {
namespace {

// A few milliseconds' work, and enough to see what one read in fifty has.
constexpr std::uint64_t kSampledLetters = 1 << 20;
// Words are counted at this length, where a genome's own bias stays far below an adapter's counts.
constexpr std::uint32_t kCounted = 10;

std::uint32_t short_word(std::uint64_t low, std::uint64_t high) {
    return static_cast<std::uint32_t>((low & 0xFF) | (high & 0xFF) << 8);
}

}  // namespace

FrequentKmers::FrequentKmers(const Strands& strands, std::uint32_t least)
    : frequent_(std::size_t{1} << 2 * kLetters) {
    if (strands.size() == 0) return;
    std::vector<std::uint32_t> counts(std::size_t{1} << 2 * kCounted);
    // Odd, so that both strands are sampled.
    const std::uint64_t step = strands.start(strands.size() - 1) / kSampledLetters | 1;
    const std::uint64_t limit =
        least * std::max<std::uint64_t>(strands.longest() / kSampledLetters, 1);
    for (std::uint64_t i = 0; i < strands.size(); i += step) {
        const auto strand = static_cast<std::uint32_t>(i);
        for (std::uint32_t at = 0; at + kCounted <= strands.length(strand); ++at) {
            const std::uint64_t low =
                strands.bits(strands.start(strand) + at, 0) & first_bits(kCounted);
            const std::uint64_t high =
                strands.bits(strands.start(strand) + at, 1) & first_bits(kCounted);
            if (++counts[low | high << kCounted] != limit) continue;
            for (std::uint32_t shift = 0; shift + kLetters <= kCounted; ++shift)
                frequent_[short_word(low >> shift, high >> shift)] = 1;
        }
    }
}

bool FrequentKmers::place_around(const Strands& strands, std::uint64_t start, const Tier& tier,
                                 std::uint32_t width, std::span<std::uint32_t> begins) const {
    std::uint32_t at = 0;
    for (std::size_t word = 0; word < begins.size();) {
        if (at + width > tier.first_with[word]) return false;
        const std::uint64_t low = strands.bits(start + at, 0);
        const std::uint64_t high = strands.bits(start + at, 1);
        std::uint32_t skip = width - kLetters + 1;
        while (skip > 0 && frequent_[short_word(low >> (skip - 1), high >> (skip - 1))] == 0)
            --skip;
        if (skip == 0) begins[word++] = at;
        at += skip == 0 ? width : skip;
    }
    return true;
}

}  // namespace slidesort::detail
