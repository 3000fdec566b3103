// Finds the k-mers that seeds should step around.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/overlap/error_budget.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// The short k-mers that are far more common in the reads than the rest: poly-A, adapters,
// satellites. A seed on one of them would meet every read that has it.
class FrequentKmers {
public:
    static constexpr std::uint32_t kLetters = 8;

    // A k-mer is frequent if it lies in a slightly longer one that occurs `least` times in the
    // reads that are drawn.
    FrequentKmers(const Strands& strands, std::uint32_t least);

    // Places the strand's seeds so that none holds a frequent k-mer. False if a seed would then
    // miss its deadline.
    bool place_around(const Strands& strands, OrientedId strand, const LengthRange& range,
                      std::uint32_t width, std::span<std::uint32_t> begins) const;

private:
    std::vector<std::uint8_t> frequent_;
};

}  // namespace slidesort::detail
