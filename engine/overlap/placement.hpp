// Where a read's seed words lie: side by side from its end, or around what is frequent.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/overlap/error_budget.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// The short words that are far more common in the reads than the rest: poly-A, adapters,
// satellites. A seed on one of them would meet every read that has it.
class FrequentKmers {
public:
    static constexpr std::uint32_t kLetters = 8;

    // Those that lie in a slightly longer word that a sample of the reads has `least` times.
    FrequentKmers(const Strands& strands, std::uint32_t least);

    // Fills `begins` with the first places at which words hold no frequent one. False if some word
    // would then end too late for the tier.
    bool place_around(const Strands& strands, std::uint64_t start, const Tier& tier,
                      std::uint32_t width, std::span<std::uint32_t> begins) const;

private:
    std::vector<std::uint8_t> frequent_;
};

}  // namespace slidesort::detail
