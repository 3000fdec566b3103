// What a distance model means for the search: how many edits, on which diagonals.
#pragma once

#include <algorithm>
#include <cstdint>
#include <optional>
#include <string_view>

#include <slidesort/pairs.hpp>

#include "engine/align/fraction.hpp"
#include "engine/sequence/letter_costs.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

struct DistanceLimit {
    unsigned most;
    std::string_view text;
};

constexpr DistanceLimit distance_limit(bool aligned) {
    static_assert(kMaxDistance == 1000 && kMaxAlignedDistance == 65535);
    return aligned ? DistanceLimit{kMaxAlignedDistance, "65,535"}
                   : DistanceLimit{kMaxDistance, "1,000"};
}

class MetricRules;

class Model {
public:
    // Throws OptionError if a cost or the distance is out of range. `longest` is the most letters
    // of a record, if that is known.
    Model(const DistanceModel& model, unsigned max_distance, std::optional<std::uint32_t> longest,
          bool aligned = false);
    // For options that are checked against their records elsewhere, so with the metric's own limit.
    Model(const DistanceModel& model, unsigned max_distance)
        : Model(model, max_distance, std::nullopt, model.metric == Metric::hamming) {}

    // Of a model with unit costs: the same with room for so many further substitutions. A search
    // may then also report other pairs within the new limit, and distances that are too high.
    [[nodiscard]] Model with_substitutions(std::uint32_t more) const;

    // Their limit holds for the longest records.
    [[nodiscard]] const kernels::Penalties& penalties() const { return penalties_; }
    // For a pair whose longer sequence has this length.
    [[nodiscard]] kernels::Penalties penalties(std::uint32_t longer) const {
        kernels::Penalties own = penalties_;
        if (rate_) own.limit = std::min(own.limit, rate_->floor_of(longer));
        return own;
    }
    [[nodiscard]] const LetterCosts& letter_costs(Alphabet alphabet) const;
    [[nodiscard]] const MetricRules& rules() const { return *rules_; }
    [[nodiscard]] Metric metric() const { return model_.metric; }
    [[nodiscard]] GapPosition gap_position() const { return model_.gap_position; }
    [[nodiscard]] Unknown unknown() const { return model_.unknown; }
    [[nodiscard]] std::uint32_t free_ends() const { return model_.free_ends; }
    [[nodiscard]] bool both_strands() const { return model_.both_strands; }

    // Whether the distance is the plain edit distance times the mismatch cost.
    [[nodiscard]] bool uniform() const {
        return model_.metric == Metric::edit && model_.gap_open == 0 &&
               model_.gap_extend == model_.mismatch;
    }

    // The greatest difference in length within a pair, whose longer sequence has this length.
    [[nodiscard]] std::uint32_t max_length_difference(std::uint32_t longer) const;

    // Holds an optimal alignment of every pair of these lengths that is within the distance.
    [[nodiscard]] kernels::Band band(std::uint32_t shorter, std::uint32_t longer) const;
    // The most of those errors in any pair that has a sequence of this length.
    [[nodiscard]] std::uint32_t most_errors(std::uint32_t length) const;

private:
    DistanceModel model_;
    const MetricRules* rules_;
    std::optional<Fraction> rate_;
    kernels::Penalties penalties_;
    std::uint32_t substitutions_ = 0;  // the part of the limit that no gap may use
};

}  // namespace slidesort::detail
