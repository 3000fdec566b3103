#include <algorithm>
#include <cmath>

#include "engine/align/fraction.hpp"
#include "engine/overlap/seeds.hpp"

namespace slidesort::detail {
namespace {

// A new range costs a further look-up for each letter, and finds long overlaps a second time. It
// pays once its seeds are this much wider, if the chance hits of the narrow ones cost more.
constexpr std::uint32_t kWidthGain = 4;
// Nanoseconds.
constexpr double kRangeLookUpCost = 16;
constexpr double kContextCost = 0.5;
constexpr double kChanceBandCost = 100;

// For one look-up among so many seeds. About 3 contexts for each letter are one edit from another.
double chance_cost(double seeds, std::uint32_t width) {
    const double kmers = std::exp2(2 * width);
    return seeds / kmers *
           (kContextCost + kChanceBandCost * std::min((3 * width + 1) / kmers, 1.0));
}

}  // namespace

ErrorBudget::ErrorBudget(const OverlapOptions& options, std::uint32_t longest, double letters)
    : errors_(longest + 1), covering_(longest + 1) {
    const Fraction rate(options.error_rate);
    for (std::uint32_t length = 0; length <= longest; ++length) {
        errors_[length] = options.max_errors.value_or(rate.ceil_of(length));
        covering_[length - std::min(errors_[length], length)] = errors_[length];
    }
    for (std::uint32_t i = 1; i <= longest; ++i)
        covering_[i] = std::max(covering_[i], covering_[i - 1]);
    cut_into_ranges(options.min_overlap, letters * (errors_.back() + 1) / (longest + 1));
}

void ErrorBudget::cut_into_ranges(std::uint32_t shortest, double seeds) {
    // The widest seeds that serve this length and every greater one.
    std::vector<std::uint8_t> widths(errors_.size() + 1, kWidestOverlapSeed);
    for (auto length = static_cast<std::uint32_t>(errors_.size()); length-- > 0;) {
        widths[length] = static_cast<std::uint8_t>(
            std::min<std::uint32_t>(widths[length + 1], length / (errors_[length] + 1)));
    }
    for (std::uint32_t begin = shortest, end = shortest; begin < errors_.size(); begin = end) {
        const bool crowded =
            chance_cost(seeds, widths[begin]) > kRangeLookUpCost || widths[begin] == 0;
        while (end < errors_.size() && (!crowded || widths[end] < widths[begin] + kWidthGain))
            ++end;
        ranges_.push_back(range(begin, end - 1, widths[begin]));
    }
}

LengthRange ErrorBudget::range(std::uint32_t shortest, std::uint32_t longest,
                               std::uint32_t width) const {
    LengthRange made{shortest, longest, width, {}};
    for (std::uint32_t length = shortest; length <= longest; ++length)
        made.deadlines.resize(errors_[length] + 1, length);
    return made;
}

}  // namespace slidesort::detail
