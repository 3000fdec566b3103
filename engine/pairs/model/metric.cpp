#include "engine/pairs/model/metric.hpp"

#include <slidesort/error.hpp>

#include "engine/pairs/model/tcrdist.hpp"

namespace slidesort::detail {
namespace {

// The letters that are left out move an alignment as gap letters would, but cost nothing. So one
// gap is enough to leave the diagonals between the ends.
kernels::Band band_with_free_ends(kernels::Penalties costs, std::uint32_t shorter,
                                  std::uint32_t longer, std::uint32_t free) {
    const std::uint32_t difference = longer - shorter;
    kernels::Band band{.free = free};
    for (std::uint32_t gap_letters = difference - std::min(difference, 2 * free);
         gap_letters <= shorter + longer; ++gap_letters) {
        const std::uint32_t cost =
            gap_letters == 0 ? 0 : costs.gap_open + gap_letters * costs.gap_extend;
        if (cost > costs.limit) break;
        band.errors = std::max(
            band.errors, gap_letters + std::min((costs.limit - cost) / costs.mismatch, shorter));
        const std::uint32_t stray = std::min((2 * free + gap_letters - difference) / 2, shorter);
        band.low = -static_cast<std::int32_t>(stray);
        band.high = static_cast<std::int32_t>(difference + stray);
    }
    return band;
}

}  // namespace

const MetricRules& MetricRules::of(Metric metric) {
    static const MetricRules of_edits;
    return metric == Metric::tcrdist ? tcrdist_rules() : of_edits;
}

void MetricRules::check_costs(const DistanceModel& model) const {
    if (model.metric == Metric::hamming && (model.gap_open != 0 || model.gap_extend != 1))
        throw OptionError("the metric hamming has no gaps, so no gap-open or gap-extend cost");
    if (model.gap_position != GapPosition::fixed)
        throw OptionError("only TCRdist has a gap position");
}

const LetterCosts& MetricRules::letter_costs(Alphabet alphabet, Unknown unknown) const {
    static const LetterCostTables of_bases(Alphabet::dna);
    static const LetterCostTables of_residues(Alphabet::protein);
    return (alphabet == Alphabet::dna ? of_bases : of_residues)[unknown];
}

// An alignment that strays x diagonals beyond those between its ends has difference + 2x gap
// letters, in at least two gaps if x > 0. For equal lengths this gives the bound of the paper's
// section 2.3.
kernels::Band MetricRules::band(const Model& model, std::uint32_t shorter,
                                std::uint32_t longer) const {
    auto [mismatch, open, extend, limit] = model.penalties(longer);
    if (model.uniform()) limit = mismatch * std::min(limit / mismatch, longer);
    if (model.free_ends() > 0) {
        return band_with_free_ends({mismatch, open, extend, limit}, shorter, longer,
                                   model.free_ends());
    }
    const std::uint32_t difference = longer - shorter;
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

std::optional<std::int32_t> MetricRules::align(const Model& model, const CodePair& letters,
                                               std::int32_t limit, Wavefront& wavefront,
                                               Cigar* cigar) const {
    const Wavefront::Ends ends{.free_letters = static_cast<std::int32_t>(model.free_ends())};
    const auto found = cigar != nullptr ? wavefront.align(letters, ends, limit, *cigar)
                                        : wavefront.distance(letters, ends, limit);
    return found ? std::optional(found->cost) : std::nullopt;
}

void MetricRules::with_roots(Runtime& /*runtime*/, LinkSets sets, const Model& model,
                             const Tuning& /*tuning*/, const RootVisitor& visit) const {
    visit(list_roots(sets.first, sets.second, model));
}

std::vector<Root> list_roots(const Distinct& first, const Distinct& second, const Model& model) {
    std::vector<Root> roots;
    const auto add = [&](const Distinct& shorter, const Distinct& longer, bool reversed) {
        const bool swapped = &shorter != &first;
        // Equal lengths are taken once, with the second collection on the left.
        const std::uint32_t least_difference = !swapped && &first != &second ? 1 : 0;
        for (const LengthClass& right : longer.classes()) {
            auto left = std::ranges::lower_bound(
                shorter.classes(),
                right.length - std::min(right.length, model.max_length_difference(right.length)),
                {}, &LengthClass::length);
            for (;
                 left != shorter.classes().end() && left->length + least_difference <= right.length;
                 ++left) {
                roots.push_back({{&shorter, &*left},
                                 {&longer, &right},
                                 model.band(left->length, right.length),
                                 reversed,
                                 swapped});
            }
        }
    };
    for (const bool reversed : {false, true}) {
        if (reversed && !model.both_strands()) break;
        add(first, second, reversed);
        if (&first != &second) add(second, first, reversed);
    }
    return roots;
}

Shape shape_of(Cuts cuts, std::uint32_t length) {
    Shape shape(cuts.parts());
    for (std::size_t part = 0; part < shape.size(); ++part)
        shape[part] = cuts.end_of(part, length) - cuts.begin_of(part);
    return shape;
}

std::vector<std::uint32_t> side_of(const Places& places, std::uint32_t Place::* side) {
    std::vector<std::uint32_t> own(places.size());
    std::ranges::transform(places, own.begin(), side);
    return own;
}

}  // namespace slidesort::detail
