#include "engine/pairs/model/model.hpp"

#include <fmt/format.h>

#include <slidesort/error.hpp>

#include "engine/pairs/model/metric.hpp"

namespace slidesort::detail {

Model::Model(const DistanceModel& model, unsigned max_distance,
             std::optional<std::uint32_t> longest, bool aligned)
    : model_(model), rules_(&MetricRules::of(model.metric)) {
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
    if (model.free_ends > 0 && model.metric != Metric::edit)
        throw OptionError("only the metric edit has free ends");
    if (model.free_ends > kMaxFreeEnds) {
        throw OptionError(fmt::format("free ends of {} letters are over the limit of {}",
                                      model.free_ends, kMaxFreeEnds));
    }
    rules_->check_costs(model);
    // All costs above the distance are alike, and capping them keeps sums small.
    const auto capped = [&](unsigned cost) { return std::min(cost, max_distance + 1); };
    const unsigned gap_open = model.metric == Metric::hamming ? max_distance + 1 : model.gap_open;
    penalties_ = {capped(model.mismatch), capped(gap_open), capped(model.gap_extend), max_distance};
}

Model Model::with_substitutions(std::uint32_t more) const {
    SLIDESORT_ASSERT(model_.mismatch == 1 && model_.gap_open == 0 && model_.gap_extend == 1);
    Model wider(model_, penalties_.limit + more);
    wider.substitutions_ = substitutions_ + more;
    return wider;
}

std::uint32_t Model::max_length_difference(std::uint32_t longer) const {
    const auto [mismatch, open, extend, limit] = penalties(longer);
    const std::uint32_t for_gaps = limit - substitutions_;
    return 2 * model_.free_ends + (open > for_gaps ? 0 : (for_gaps - open) / extend);
}

kernels::Band Model::band(std::uint32_t shorter, std::uint32_t longer) const {
    if (substitutions_ == 0) return rules_->band(*this, shorter, longer);
    kernels::Band band = Model(model_, penalties_.limit - substitutions_).band(shorter, longer);
    band.errors = rules_->band(*this, shorter, longer).errors;
    return band;
}

// A pair with a shorter partner has no more edits than one with a partner that much longer.
std::uint32_t Model::most_errors(std::uint32_t length) const {
    std::uint32_t errors = 0;
    for (std::uint32_t difference = 0; difference <= max_length_difference(length + difference);
         ++difference)
        errors = std::max(errors, band(length, length + difference).errors);
    return errors;
}

const LetterCosts& Model::letter_costs(Alphabet alphabet) const {
    return rules_->letter_costs(alphabet, model_.unknown);
}

}  // namespace slidesort::detail
