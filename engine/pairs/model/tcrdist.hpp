// TCRdist between CDR3s (Dash et al., 2017) has free ends and one gap. For one pair of lengths and
// one gap position, it is at least kClassCost times the Hamming distance of the cores, written in
// classes of amino acids. docs/algorithm.md has the proof.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <optional>
#include <vector>

#include "engine/pairs/model/metric.hpp"

namespace slidesort::detail {

// The letters before a sequence's core, and after it, cost nothing.
inline constexpr std::uint32_t kFreeFirst = 3;
inline constexpr std::uint32_t kFreeLast = 2;
// Amino acids whose exchange costs less than this are of one class.
inline constexpr std::uint32_t kClassCost = 9;

// A gap's position is the number of letters before it.
struct GapRange {
    std::uint32_t first;
    std::uint32_t last;
};

// For two sequences of which this is the shorter length.
constexpr GapRange gap_range(std::uint32_t shorter, GapPosition rule) {
    if (rule == GapPosition::fixed) {
        const std::uint32_t position = std::min(6U, (shorter + 1) / 2);
        return {position, position};
    }
    const std::uint32_t widened = shorter < 10 ? (11 - shorter) / 2 : 0;
    return {5 - widened, shorter + widened - 5};
}

// How two sequences, known by their lengths, are laid side by side.
class CorePairing {
public:
    struct Placed {
        std::uint32_t cost;
        std::uint32_t position;
    };

    CorePairing(std::uint32_t first_length, std::uint32_t second_length, GapPosition rule)
        : shorter_(std::min(first_length, second_length)),
          first_skips_(first_length - shorter_),
          second_skips_(second_length - shorter_),
          end_(std::max(shorter_, kFreeFirst + kFreeLast) - kFreeLast),
          gaps_(gap_range(shorter_, rule)) {
        if (first_length == second_length) gaps_.last = gaps_.first;
    }

    [[nodiscard]] std::uint32_t shorter() const { return shorter_; }
    // The letters of each that lie opposite the gap.
    [[nodiscard]] std::uint32_t first_skips() const { return first_skips_; }
    [[nodiscard]] std::uint32_t second_skips() const { return second_skips_; }
    [[nodiscard]] std::uint32_t skips() const { return first_skips_ + second_skips_; }
    // The core is letters [kFreeFirst, core_end()) of the shorter.
    [[nodiscard]] std::uint32_t core_end() const { return end_; }
    [[nodiscard]] GapRange gaps() const { return gaps_; }

    // The first of the positions at which the substitutions cost least.
    [[nodiscard]] Placed cheapest(const char* first, const char* second,
                                  const LetterCosts& costs) const {
        const auto before = [=, &costs](std::uint32_t i) { return costs(first[i], second[i]); };
        const auto after = [=, a = first + first_skips_, b = second + second_skips_,
                            &costs](std::uint32_t i) { return costs(a[i], b[i]); };
        std::uint32_t cost = 0;
        std::uint32_t i = kFreeFirst;
        for (const std::uint32_t end = std::min(gaps_.first, end_); i < end; ++i) cost += before(i);
        const std::uint32_t first_moved = i;
        for (; i < end_; ++i) cost += after(i);
        Placed best{cost, gaps_.first};
        for (i = first_moved; i < std::min(gaps_.last, end_); ++i) {
            cost += before(i) - after(i);
            if (cost < best.cost) best = {cost, i + 1};
        }
        return best;
    }

private:
    std::uint32_t shorter_;
    std::uint32_t first_skips_;
    std::uint32_t second_skips_;
    std::uint32_t end_;
    GapRange gaps_;
};

// The same for two shapes with equally many parts.
struct ShapePairing {
    struct Gap {
        std::size_t part;
        std::uint32_t position;
    };

    // Nothing if no pair of these shapes is within the distance.
    static std::optional<ShapePairing> of(const Model& model, const Shape& left, const Shape& right,
                                          std::uint32_t gene_cost = 0);

    // Those that are compared at every gap position, or at the `chosen` one of its part.
    [[nodiscard]] Places places(std::optional<Gap> chosen = {}) const;
    // Some of those places, dealt out to errors + 1 keys. None if they are too few.
    [[nodiscard]] std::vector<Places> keys() const;

    std::vector<CorePairing> parts;
    std::uint32_t fixed_cost = 0;  // of the gaps and the genes
    std::uint32_t errors = 0;      // the most places at which the classes of a close pair differ
};

// By code. Known letters are of one class if a chain of cheap exchanges connects them.
const std::array<std::uint8_t, kCodes>& amino_acid_classes();

// Between the loops of two V alleles, as engine/sequence/loops.hpp has them.
std::uint32_t loop_distance(std::string_view a, std::string_view b);
// Its sum over the chains, for the groups of two records. 0 if they have no V genes.
std::uint32_t gene_distance(std::string_view a, std::string_view b);

const MetricRules& tcrdist_rules();

}  // namespace slidesort::detail
