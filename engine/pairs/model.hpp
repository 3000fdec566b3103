// What a distance model means for the search: how many edits, on which diagonals.
#pragma once

#include <cstdint>

#include <slidesort/pairs.hpp>

#include "kernels/kernels.hpp"

namespace slidesort::detail {

class Model {
public:
    // Throws OptionError if a cost or the distance is out of range.
    Model(const DistanceModel& model, unsigned max_distance);

    [[nodiscard]] const kernels::Penalties& penalties() const { return penalties_; }
    [[nodiscard]] Unknown unknown() const { return model_.unknown; }
    [[nodiscard]] bool both_strands() const { return model_.both_strands; }

    // Whether the distance is the plain edit distance times the mismatch cost.
    [[nodiscard]] bool uniform() const {
        return model_.metric == Metric::edit && model_.gap_open == 0 &&
               model_.gap_extend == model_.mismatch;
    }

    // The greatest difference in length within a pair.
    [[nodiscard]] std::uint32_t max_length_difference() const;

    // Holds an optimal alignment of every pair of these lengths that is within the distance.
    [[nodiscard]] kernels::Band band(std::uint32_t shorter, std::uint32_t longer) const;

private:
    DistanceModel model_;
    kernels::Penalties penalties_;
};

}  // namespace slidesort::detail
