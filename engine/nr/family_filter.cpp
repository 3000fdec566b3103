// Each relative of a query has most of its blocks. The q-grams rule out more relatives, and sooner,
// but do not tell the diagonals.
#include <algorithm>
#include <cmath>

#include "engine/nr/nr.hpp"

namespace slidesort::detail {
namespace {

// The q-grams are tried where they take so many times less than the relatives would.
constexpr double kGramSaving = 2;
// So many relatives are likely to match, and are then aligned in any case.
constexpr double kFewRelatives = 8;
// Inner targets are tested again if more than one in so many passes. The query's neighbours will
// then meet them too.
constexpr double kTargetsPerInnerHolder = 16;

// Of short sequences, starting the band takes longest.
double cost_of_relative(const CostModel& model, const SearchSize& size) {
    return std::max(CostModel::related_cost(size),
                    model.alignment_cost(size, 2.0 * size.errors + 1));
}

bool grams_pay(const Candidates& candidates, const CostModel& model, double otherwise) {
    if (otherwise <= 0) return false;
    const auto cost = GramTable::cost(model, candidates.size());
    return cost && kGramSaving * *cost < otherwise &&
           candidates.segment().grams.pays(otherwise - *cost);
}

// Those of the inner targets whose q-grams the query has; or all, where that test would not pay.
std::span<std::uint32_t> held_by_query(Candidates& candidates, const CostModel& model, bool forced,
                                       std::span<std::uint32_t> targets) {
    const OrientedId query = candidates.query().ranked;
    const SearchSize equal = candidates.size(Inner::target);
    const auto count = static_cast<double>(targets.size());
    QueryTile& tile = candidates.query_tile();
    if ((!forced && count * kTargetsPerInnerHolder <= equal.targets) ||
        !tile.pays(candidates.arena(), model, query.id(),
                   forced ? HUGE_VAL : count * cost_of_relative(model, equal)))
        return targets;
    const auto lacked = std::ranges::remove_if(targets, [&](std::uint32_t target) {
        return !tile.may_hold(candidates.arena(), query, candidates.segment().ranks[target]);
    });
    return targets.first(targets.size() - lacked.size());
}

}  // namespace

bool select_in_family(Candidates& candidates, const CostModel& model, const NrTuning& tuning,
                      std::size_t blocks, std::size_t hits, double inner_cost) {
    const Query& query = candidates.query();
    const Segment& segment = candidates.segment();
    const SearchSize all = candidates.size();
    const double relatives = std::max(
        all.letters * (static_cast<double>(hits) / static_cast<double>(blocks) / segment.letters() -
                       model.chance(query.width)) -
            kFewRelatives,
        0.0);
    const double their_hits = relatives * static_cast<double>(blocks);
    const double counting = model.counting_cost(query.width, their_hits, their_hits) + inner_cost;
    const bool forced = tuning.grams.has_value();
    if (forced ? !*tuning.grams
               : !grams_pay(candidates, model, counting + relatives * cost_of_relative(model, all)))
        return false;

    const Holders holders = segment.grams.passing(candidates.arena(), candidates.gram_search());
    const auto outer = segment.without_dropped(holders.outer);
    const SearchSize size = candidates.size_of(outer);
    const double narrow = size.targets * model.alignment_cost(size, 2.0 * query.limit + 1);
    if (!forced && model.search_cost(size, 0) > narrow + counting) return false;
    candidates.add_holders(Inner::query, outer);
    candidates.add_holders(Inner::target, held_by_query(candidates, model, forced,
                                                        segment.without_dropped(holders.inner)));
    return true;
}

}  // namespace slidesort::detail
