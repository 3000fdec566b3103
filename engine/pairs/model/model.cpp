#include "engine/pairs/model/model.hpp"

#include <fmt/format.h>

#include <algorithm>

#include <slidesort/error.hpp>

#include "engine/align/tcrdist.hpp"

namespace slidesort::detail {

Model::Model(const DistanceModel& model, unsigned max_distance,
             std::optional<std::uint32_t> longest, bool aligned)
    : model_(model) {
    const DistanceLimit limit = distance_limit(aligned);
    if (model.error_rate) {
        if (!(*model.error_rate >= 0 && *model.error_rate <= 1))
            throw OptionError("the error rate must be from 0 to 1");
        const Fraction rate = rate_.emplace(*model.error_rate);
        const unsigned most = longest ? rate.floor_of(*longest) : limit.most;
        if (max_distance == kAnyDistance && most > limit.most) {
            throw OptionError(
                fmt::format("in the longest record, this error rate is a distance of "
                            "{}, which is over the limit of {}; give a distance too",
                            most, limit.text));
        }
        if (max_distance == kAnyDistance || max_distance <= limit.most)
            max_distance = std::min(max_distance, most);
    }
    if (max_distance > limit.most) {
        throw OptionError(
            fmt::format("a distance of {} is over the limit of {}", max_distance, limit.text));
    }
    if (model.mismatch == 0 || model.gap_extend == 0) {
        throw OptionError("the mismatch and gap-extend costs must be at least 1");
    }
    if (model.metric == Metric::tcrdist && (model.mismatch != 1 || model.gap_open != 0)) {
        throw OptionError(
            "TCRdist has its own costs of substitutions, and none for opening a gap; only the "
            "gap-extend cost can be set");
    }
    if (model.metric == Metric::hamming && (model.gap_open != 0 || model.gap_extend != 1))
        throw OptionError("the metric hamming has no gaps, so no gap-open or gap-extend cost");
    if (model.metric != Metric::tcrdist && model.gap_position != GapPosition::fixed)
        throw OptionError("only TCRdist has a gap position");
    // All costs above the distance are alike, and capping them keeps sums small.
    const auto capped = [&](unsigned cost) { return std::min(cost, max_distance + 1); };
    const unsigned gap_open = model.metric == Metric::hamming ? max_distance + 1 : model.gap_open;
    penalties_ = {capped(model.mismatch), capped(gap_open), capped(model.gap_extend), max_distance};
}

std::uint32_t Model::max_length_difference(std::uint32_t longer) const {
    const auto [mismatch, open, extend, limit] = penalties(longer);
    return open > limit ? 0 : (limit - open) / extend;
}

// An alignment that strays x diagonals beyond those between its ends has difference + 2x gap
// letters, in at least two gaps if x > 0. For equal lengths this gives the bound of the paper's
// section 2.3.
kernels::Band Model::band(std::uint32_t shorter, std::uint32_t longer) const {
    auto [mismatch, open, extend, limit] = penalties(longer);
    if (uniform()) limit = mismatch * std::min(limit / mismatch, longer);
    const std::uint32_t difference = longer - shorter;
    // Of the cores, in classes of amino acids.
    if (model_.metric == Metric::tcrdist)
        return {(limit - std::min(limit, difference * extend)) / kClassCost, 0, 0};
    kernels::Band band;
    for (std::uint32_t stray = 0; stray <= shorter; ++stray) {
        const std::uint32_t gap_letters = difference + 2 * stray;
        const std::uint32_t gaps = stray > 0 ? 2 : std::min(difference, 1U);
        const std::uint32_t cost = gaps * open + gap_letters * extend;
        if (cost > limit) break;
        band.errors = std::max(band.errors,
                               gap_letters + std::min((limit - cost) / mismatch, shorter - stray));
        band.low = -static_cast<std::int32_t>(stray);
        band.high = static_cast<std::int32_t>(difference + stray);
    }
    return band;
}

}  // namespace slidesort::detail
