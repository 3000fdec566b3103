// A lower bound on the edits between long sequences, from where they have runs of one letter.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/nr/ranked.hpp"

namespace slidesort::detail {

inline constexpr std::uint32_t kWordLetters = 64;

// A run of N costs an edit for each letter, but spoils only one block for each several letters. So
// blocks rule out few of the genomes that differ in their gaps. docs/methods/nr.md has the proof.
class RunBound {
public:
    // For the sequences that may have `least_errors`, and the letters that make runs in them.
    RunBound(Runtime& runtime, const Ranked& ranked, std::uint32_t least_errors);

    // To turn `inner` into a substring of `outer`, if its letter i aligns with letter i + q for q
    // from low to high. It is 0 for sequences that were not counted. ahead[w] is raised to the
    // bound for the letters from 64 w on, if `ahead` is not empty.
    [[nodiscard]] std::uint32_t least_edits(OrientedId inner, OrientedId outer, std::int32_t low,
                                            std::int32_t high,
                                            std::span<std::uint32_t> ahead = {}) const;
    [[nodiscard]] bool empty() const { return codes_.empty(); }

private:
    void count(OrientedId strand);

    const Ranked& ranked_;
    std::vector<std::uint8_t> codes_;
    // By strand, and then for each code: its count before every 64th letter, and in all.
    std::vector<std::vector<std::uint32_t>> counts_;
};

}  // namespace slidesort::detail
