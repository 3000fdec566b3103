// How many errors an overlap of each length may have, and what follows for its seeds.
// docs/overlaps.md has the proof.
#pragma once

#include <cstdint>
#include <vector>

#include <slidesort/overlaps.hpp>

namespace slidesort::detail {

// A word of this many letters on two planes fills a key.
inline constexpr std::uint32_t kLongestSeed = 16;

// A range of overlap lengths, with the widest words of which each length holds errors + 1.
struct Tier {
    std::uint32_t shortest;
    std::uint32_t longest;
    std::uint32_t width;  // 0 if some length has more errors than letters, or as many
    // [e]: the first of its lengths that allows e errors. Word e must end within that length.
    std::vector<std::uint32_t> first_with;
};

class ErrorBudget {
public:
    // For lengths up to `longest`. Throws OptionError if an option is out of range.
    ErrorBudget(const OverlapOptions& options, std::uint32_t longest);

    [[nodiscard]] std::uint32_t errors(std::uint32_t length) const { return errors_[length]; }
    // The most errors of any overlap that covers at most this many letters of the other read.
    [[nodiscard]] std::uint32_t errors_covering(std::uint64_t letters) const {
        return covering_[std::min<std::uint64_t>(letters, covering_.size() - 1)];
    }
    [[nodiscard]] const std::vector<Tier>& tiers() const { return tiers_; }
    // Lengths `shortest` to `longest` as a tier of their own.
    [[nodiscard]] Tier tier(std::uint32_t shortest, std::uint32_t longest,
                            std::uint32_t width) const;

private:
    void cut_into_tiers(std::uint32_t shortest);

    std::vector<std::uint32_t> errors_;
    std::vector<std::uint32_t> covering_;
    std::vector<Tier> tiers_;
};

}  // namespace slidesort::detail
