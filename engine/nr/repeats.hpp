// Repeats that many targets share, such as a run of Q or a primer. A query whose other letters hold
// too few blocks has to follow their hits, which narrower blocks would avoid.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/nr/target_index.hpp"

namespace slidesort::detail {

// Whether a block with so many hits lies in a repeat, if the query's usual block has so many.
constexpr bool is_repeat(std::size_t hits, std::size_t usual) { return hits > 16 * usual + 512; }

// Looks up a few of the queries, to foresee what repeats will cost all of them.
class RepeatTrial {
public:
    RepeatTrial(Runtime& runtime, const Ranked& ranked, const TargetIndex& index,
                std::span<const std::uint32_t> queries, Fraction error_rate);

    // In nanoseconds, with blocks of this width.
    [[nodiscard]] double cost(std::uint32_t width) const;

private:
    struct Repetitive {
        std::uint32_t widest = 0;  // of the blocks that can avoid its repeats
        double cost = 0;
    };

    std::vector<Repetitive> repetitive_;
};

}  // namespace slidesort::detail
