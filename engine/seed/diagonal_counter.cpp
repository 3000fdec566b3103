#include "engine/seed/diagonal_counter.hpp"

#include <algorithm>
#include <bit>

#include "engine/runtime/assert.hpp"

namespace slidesort::detail {
namespace {

// A window covers up to 2^3 bins and one more. Narrower bins would select better, and take longer
// to sum.
constexpr unsigned kWindowBits = 3;
constexpr std::uint32_t kMostSpan = (1U << kWindowBits) + 1;
constexpr std::uint32_t kMostSum = (1U << 15) - 1;
static_assert(DiagonalCounter::kMostHits * kMostSpan <= kMostSum);
// There are from half this many bins for each hit to this many, unless a window needs fewer.
constexpr std::size_t kBinsPerHit = 12;
// Bins of up to 2^5 diagonals make a band that is hardly wider than it need be.
constexpr unsigned kNarrowBinBits = 5;
// Fewer hits than this are sorted at once.
constexpr std::size_t kFewHits = 12;

}  // namespace

std::size_t DiagonalCounter::load(const kernels::HitLists& hits, std::uint32_t spread) {
    spread_ = spread;
    origin_ = std::int64_t{hits.begin} - hits.query_length;
    end_ = hits.end - hits.begin + hits.query_length;
    span_ = 0;
    std::size_t most = 0;
    for (const kernels::SeedHits& seed : std::span(hits.seeds, hits.count)) most += seed.count;
    diagonals_.clear();
    diagonals_.resize(kernels_.list_diagonals(hits, diagonals_.room(most), scratch_.room(most)));
    return diagonals_.size();
}

void DiagonalCounter::fill_bins() {
    bin_bits_ = static_cast<unsigned>(std::bit_width(
        std::max<std::size_t>(spread_ >> kWindowBits, end_ / (kBinsPerHit * diagonals_.size()))));
    span_ = ((spread_ + (1U << bin_bits_) - 1) >> bin_bits_) + 1;
    const std::size_t count = (end_ >> bin_bits_) + 1 + span_ + kernels::kBinPadding;
    std::uint16_t* const bins = bins_.room(count);
    std::fill_n(bins, count, 0);
    const unsigned bits = bin_bits_;
    if (diagonals_.size() <= kMostSum) {
#pragma GCC unroll 4
        for (const std::uint32_t diagonal : diagonals_.span()) ++bins[diagonal >> bits];
        return;
    }
    for (const std::uint32_t diagonal : diagonals_.span()) {
        std::uint16_t& bin = bins[diagonal >> bits];
        bin = static_cast<std::uint16_t>(bin + (bin < kMostHits ? 1 : 0));
    }
}

// The first bin of each, counted from that of `first`.
std::span<const std::uint32_t> DiagonalCounter::full_windows(std::uint32_t least,
                                                             std::uint32_t first) {
    if (span_ == 0) fill_bins();
    const std::uint32_t count = (end_ >> bin_bits_) + 1 - (first >> bin_bits_);
    std::uint32_t* const starts = chosen_.room(count);
    return {starts, kernels_.full_windows(bins_.data() + (first >> bin_bits_), count, span_, least,
                                          starts)};
}

inline void DiagonalCounter::add_range(std::int64_t low, std::int64_t high, std::uint32_t hits) {
    const DiagonalRange range{static_cast<std::int32_t>(low + origin_),
                              static_cast<std::int32_t>(high + origin_), hits};
    if (ranges_.empty() || range.low > ranges_.back().high) {
        ranges_.push_back(range);
    } else {
        ranges_.back().high = range.high;
        ++ranges_.back().hits;
    }
}

// Any `least` neighbours within the spread fill the windows that hold both the first and the last.
void DiagonalCounter::add_sorted(std::span<std::uint32_t> diagonals, std::uint32_t least) {
    if (!std::ranges::is_sorted(diagonals)) std::ranges::sort(diagonals);
    for (std::size_t i = 0; i + least <= diagonals.size(); ++i) {
        const std::int64_t low = diagonals[i];
        const std::int64_t high = diagonals[i + least - 1];
        if (high - low <= spread_) add_range(high - spread_, low + spread_, least);
    }
}

std::span<DiagonalRange> DiagonalCounter::ranges(std::uint32_t least, std::int32_t first,
                                                 bool exact) {
    SLIDESORT_ASSERT(least >= 1 && least <= kMostHits);
    ranges_.clear();
    if (diagonals_.size() < least) return {};
    const auto from = static_cast<std::uint32_t>(std::max<std::int64_t>(first - origin_, 0));
    const auto sort_if = [&](const auto& wanted) {
        std::uint32_t* const out = chosen_.room(diagonals_.size());
        std::size_t count = 0;
        for (const std::uint32_t diagonal : diagonals_.span()) {
            out[count] = diagonal;
            count += wanted(diagonal) ? 1 : 0;
        }
        add_sorted({out, count}, least);
    };
    if (diagonals_.size() < kFewHits) {
        sort_if([from](std::uint32_t diagonal) { return diagonal >= from; });
        return ranges_;
    }
    const auto starts = full_windows(least, from);
    if (starts.empty()) return {};
    const unsigned bits = bin_bits_;
    const std::uint32_t first_bin = from >> bits;
    if (!exact && (bits <= kNarrowBinBits || span_ > kMostSpan / 2)) {
        // Windows that follow each other are taken at once.
        for (std::size_t i = 0, next = 1; i < starts.size(); i = next++) {
            while (next < starts.size() && starts[next] <= starts[next - 1] + span_) ++next;
            add_range(std::int64_t{first_bin + starts[i]} << bits,
                      (std::int64_t{first_bin + starts[next - 1] + span_} << bits) - 1, 0);
        }
        return ranges_;
    }
    // The full bins are marked in their top bit, and so must be filled again for another call.
    std::uint16_t* const bins = bins_.data();
    for (const std::uint32_t start : starts) {
        for (std::uint32_t i = 0; i < span_; ++i) bins[first_bin + start + i] |= kMostSum + 1;
    }
    sort_if([bins, bits](std::uint32_t diagonal) { return bins[diagonal >> bits] > kMostSum; });
    span_ = 0;
    return ranges_;
}

}  // namespace slidesort::detail
