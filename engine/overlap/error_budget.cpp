#include "engine/overlap/error_budget.hpp"

#include <algorithm>
#include <cmath>

#include <slidesort/error.hpp>

namespace slidesort::detail {
namespace {

constexpr std::uint64_t kBillion = 1'000'000'000;
// A new tier costs a further look-up for each letter, and pays once its words are this much wider.
constexpr std::uint32_t kWidthGain = 4;

}  // namespace

ErrorBudget::ErrorBudget(const OverlapOptions& options, std::uint32_t longest)
    : errors_(longest + 1), covering_(longest + 1) {
    if (options.min_overlap == 0) throw OptionError("the minimum overlap must be at least 1");
    if (!(options.error_rate >= 0 && options.error_rate <= 0.5))
        throw OptionError("the error rate must be from 0 to 0.5");
    if (options.max_errors > kMaxDistance)
        throw OptionError("the bound on errors is over the limit of 1,000");
    const auto rate = static_cast<std::uint64_t>(std::llround(options.error_rate * kBillion));
    for (std::uint32_t length = 0; length <= longest; ++length) {
        errors_[length] = options.max_errors.value_or((rate * length + kBillion - 1) / kBillion);
        covering_[length - std::min(errors_[length], length)] = errors_[length];
    }
    for (std::uint32_t i = 1; i <= longest; ++i)
        covering_[i] = std::max(covering_[i], covering_[i - 1]);
    cut_into_tiers(options.min_overlap);
}

void ErrorBudget::cut_into_tiers(std::uint32_t shortest) {
    // The widest words that serve this length and every greater one.
    std::vector<std::uint8_t> widths(errors_.size() + 1, kLongestSeed);
    for (auto length = static_cast<std::uint32_t>(errors_.size()); length-- > 0;) {
        widths[length] = static_cast<std::uint8_t>(
            std::min<std::uint32_t>(widths[length + 1], length / (errors_[length] + 1)));
    }
    for (std::uint32_t begin = shortest, end = shortest; begin < errors_.size(); begin = end) {
        while (end < errors_.size() && widths[end] < widths[begin] + kWidthGain) ++end;
        tiers_.push_back(tier(begin, end - 1, widths[begin]));
    }
}

Tier ErrorBudget::tier(std::uint32_t shortest, std::uint32_t longest, std::uint32_t width) const {
    Tier made{shortest, longest, width, {}};
    for (std::uint32_t length = shortest; length <= longest; ++length)
        made.first_with.resize(errors_[length] + 1, length);
    return made;
}

}  // namespace slidesort::detail
