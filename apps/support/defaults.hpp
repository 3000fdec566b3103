// The defaults that follow from other options, for the commands and for Python alike.
#pragma once

#include <optional>

#include <slidesort/pairs.hpp>

namespace slidesort::cli {

struct DistanceDefaults {
    Metric metric;
    unsigned max_distance;
    unsigned gap_extend;
    GapPosition gap_position = GapPosition::fixed;
};

// As tcrdist3 has it.
inline constexpr unsigned kGapCostWithGenes = 12;

// `metric` is the one that the user gave, if any.
inline DistanceDefaults distance_defaults(std::optional<Metric> metric, bool aligned,
                                          bool has_error_rate, bool has_v_genes = false) {
    if (has_v_genes && !metric) metric = Metric::tcrdist;
    DistanceDefaults usual{metric.value_or(aligned ? Metric::hamming : Metric::edit),
                           PairOptions().max_distance, DistanceModel().gap_extend};
    if (usual.metric == Metric::tcrdist)
        usual = {Metric::tcrdist, kTcrdistDistance, kTcrdist.gap_extend};
    if (usual.metric == Metric::tcrdist && has_v_genes)
        usual = {Metric::tcrdist, kTcrdistDistance, kGapCostWithGenes, GapPosition::best};
    if (has_error_rate) usual.max_distance = kAnyDistance;
    return usual;
}

}  // namespace slidesort::cli
