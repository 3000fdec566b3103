// All that the search knows about a metric. To add one, derive from MetricRules as tcrdist.cpp
// does, and return it from MetricRules::of().
#pragma once

#include <functional>
#include <optional>
#include <span>
#include <vector>

#include "engine/align/wavefront.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/node.hpp"
#include "engine/pairs/model/tuning.hpp"

namespace slidesort::detail {

// The lengths of a record's parts.
using Shape = std::vector<std::uint32_t>;
Shape shape_of(Cuts cuts, std::uint32_t length);

// Two letters that are compared, by their places in the left and in the right record of a pair.
struct Place {
    std::uint32_t left;
    std::uint32_t right;
    std::uint32_t rank;  // keys are made of the lowest
};
using Places = std::vector<Place>;
// The places of one side.
std::vector<std::uint32_t> side_of(const Places& places, std::uint32_t Place::* side);

using RootVisitor = std::function<void(std::span<const Root>)>;

// Every pair of length classes that can hold a close pair, on each strand. Those of one side and
// strand are together, in order of the right length and then of the left.
std::vector<Root> list_roots(const Distinct& first, const Distinct& second, const Model& model);

// As they stand, these are the rules of the edit distance, and so of the Hamming distance, whose
// gaps cost more than the limit.
class MetricRules {
public:
    static const MetricRules& of(Metric metric);

    MetricRules() = default;
    MetricRules(const MetricRules&) = delete;
    MetricRules& operator=(const MetricRules&) = delete;
    virtual ~MetricRules() = default;

    // These throw OptionError for what the metric does not have, or does not compare.
    virtual void check_costs(const DistanceModel& model) const;
    virtual void check_alphabet(Alphabet /*alphabet*/) const {}

    [[nodiscard]] virtual const LetterCosts& letter_costs(Alphabet alphabet, Unknown unknown) const;
    // As Model::band().
    [[nodiscard]] virtual kernels::Band band(const Model& model, std::uint32_t shorter,
                                             std::uint32_t longer) const;
    // The cost of one part of a pair, unless that is above the limit. Fills `cigar` if it is given.
    virtual std::optional<std::int32_t> align(const Model& model, const CodePair& letters,
                                              std::int32_t limit, Wavefront& wavefront,
                                              Cigar* cigar) const;
    // Calls visit() once, with roots that hold every close pair once.
    virtual void with_roots(Runtime& runtime, LinkSets sets, const Model& model,
                            const Tuning& tuning, const RootVisitor& visit) const;

    // Whether the roots have views. Otherwise the tree splits the sequences' own rows, and the
    // members below are not used.
    [[nodiscard]] virtual bool has_views() const { return false; }
    // The keys by which ranges divide the pairs of two shapes: a close pair agrees in at least one.
    // The list is empty if there are no such keys, and missing if there is no close pair.
    [[nodiscard]] virtual std::optional<std::vector<Places>> key_places(
        const Model& /*model*/, const Shape& /*left*/, const Shape& /*right*/) const {
        return std::nullopt;
    }
    [[nodiscard]] virtual std::uint32_t key(const char* /*codes*/,
                                            std::span<const std::uint32_t> /*places*/) const {
        return 0;
    }
};

}  // namespace slidesort::detail
