// Decides which roots to split, and which to take together as one leaf.
#include <numeric>

#include "engine/pairs/index/reference_index.hpp"
#include "engine/pairs/model/node.hpp"
#include "engine/pairs/scan/scan.hpp"
#include "engine/pairs/tree/planner.hpp"
#include "engine/pairs/tree/shard.hpp"
#include "engine/pairs/verify/verifier.hpp"

namespace slidesort::detail {
namespace {

using kernels::kTileRows;

constexpr std::uint32_t kDrawnRightRows = 64;
constexpr std::uint32_t kDrawnLeftRows = 256;
// Anchors are tried if they promise this gain, and if pairs seldom share a block. The index may yet
// show that they lose, and has then been made in vain.
constexpr double kLeastAnchorGain = 1.5;
// Columns that lose a little still join their neighbours, which would otherwise need two indexes.
constexpr double kLeastJoiningGain = 0.5;
constexpr double kMostAnchoredMeeting = 0.005;
// Fields and anchors take no notice of groups, whose pairs are then told apart in the verifier. So
// they are considered only if this share of all pairs lies within a group.
constexpr double kLeastUngroupedShare = 0.1;

// For whole columns of one side and strand.
struct RootPlan {
    std::span<const Root> roots;
    bool by_fields = false;  // otherwise each root is split
    double cost = 0;         // of that, in nanoseconds
    bool try_anchors = false;
};

bool same_strand_and_side(const Root& a, const Root& b) {
    return a.reversed == b.reversed && a.swapped == b.swapped;
}

double pairs_in(const Root& root) {
    return static_cast<double>(root.left.count()) * root.right.count() * (root.ordered() ? 0.5 : 1);
}

// A plan takes columns until they fill a tile, or as many as may share one.
std::vector<RootPlan> blank_plans(std::span<const Root> roots) {
    std::vector<RootPlan> plans;
    std::uint64_t rows = kTileRows;
    for (const std::span<const Root> column : columns_of(roots)) {
        if (rows >= kTileRows ||
            !same_strand_and_side(plans.back().roots.front(), column.front())) {
            plans.push_back({column});
            rows = 0;
        }
        plans.back().roots = {plans.back().roots.data(), std::to_address(column.end())};
        rows += column.front().right.count();
    }
    return plans;
}

// Evenly spread rows. Within one class the left ones are even and the right ones odd, so that no
// row is paired with itself.
RowList drawn_rows(Arena& arena, const Root& root, bool right, std::uint32_t most) {
    const RowList side = right ? node_of(root).right : node_of(root).left;
    const std::uint32_t step = root.ordered() ? 2 : 1;
    const std::uint64_t choices = side.count / step;
    const auto rows = arena.take_padded<std::uint32_t>(std::min<std::uint64_t>(choices, most));
    for (std::size_t i = 0; i < rows.size(); ++i)
        rows[i] =
            static_cast<std::uint32_t>(i * choices / rows.size()) * step + (right ? step - 1 : 0);
    return gather(arena, side, rows);
}

// The share of a root's pairs that is left after each stage.
std::array<double, 3> passing_shares(Runtime& runtime, const FieldShape& shape, const Root& root) {
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    const RowList left = drawn_rows(arena, root, false, kDrawnLeftRows);
    const RowList right = drawn_rows(arena, root, true, kDrawnRightRows);
    FieldTable table(runtime, shape, {&right, 1});
    auto rows = arena.take<std::uint32_t>(left.count);
    std::iota(rows.begin(), rows.end(), 0U);
    const auto partners = arena.take<kernels::TileBits>(left.count);
    std::ranges::fill(partners, lanes_between(0, right.count));
    std::array<double, 3> shares{};
    for (std::size_t i = 0; i < shares.size() && !rows.empty(); ++i) {
        table.extend(shape.stages()[i].reach);
        const kernels::FieldsLeft kept =
            table.count(shape.stages()[i], left.rows, rows, partners.data());
        rows = rows.first(kept.rows);
        shares[i] = static_cast<double>(kept.pairs) / left.count / right.count;
    }
    return shares;
}

struct ColumnsSize {
    double pairs = 0;
    double right_rows = 0;
    double visits = 0;  // of a left row to a tile
};

ColumnsSize size_of(std::span<const Root> roots, std::uint32_t errors) {
    ColumnsSize size;
    for (const std::span<const Root> column : columns_of(roots)) {
        const double count = column.front().right.count();
        size.right_rows += count;
        // The columns that a left row pairs with may all lie in one tile.
        const double lanes = std::min<double>(kTileRows, count * (errors + 1));
        for (const Root& root : column) {
            size.pairs += pairs_in(root);
            size.visits += pairs_in(root) / lanes;
        }
    }
    return size;
}

// Rows are drawn only while a method other than splitting may still win.
RootPlan plan_columns(Runtime& runtime, std::span<const Root> roots, const Tuning& tuning) {
    const Root& largest = *std::ranges::max_element(roots, {}, pairs_in);
    const FieldShape shape(runtime, roots);
    if (shape.errors() == 0) return {roots};
    const Planner planner(runtime.kernels(), largest, {});
    const auto splitting = [&](double meeting, RowWindow window) {
        double cost = 0;
        for (const Root& root : roots) {
            const bool between = root.left.sequences != root.right.sequences;
            cost += planner.root_cost(root, meeting, window, between && has_few_queries(root));
        }
        return cost;
    };
    const auto stages = shape.stages();
    const ColumnsSize size = size_of(roots, shape.errors());
    const double tiles = std::max(size.right_rows / kTileRows, 1.0);
    const auto marking = [&](std::uint32_t reach) {
        return tiles * shape.mark_cost(reach, size.right_rows / tiles);
    };
    const double factor = tuning.field_cost_factor;
    double fields = factor * (marking(stages[0].reach) + size.visits * shape.unrelated_cost());
    const double anchors = runtime.frugal() ? -1 : anchor_cost(roots).value_or(-1);
    const auto anchors_gain = [&](double gain, double cost) {
        return anchors >= 0 && anchors * gain * tuning.anchor_cost_factor <= cost;
    };
    if (const double most = splitting(1, {});
        fields > most && !anchors_gain(kLeastAnchorGain, most))
        return {roots};

    const Planner::FirstSplit split = planner.first_split(runtime.arena(), node_of(largest));
    const double meeting = std::min(split.meeting, 1.0);
    const double tree = splitting(meeting, split.window);
    if (fields <= tree) {
        const std::array<double, 3> passing = passing_shares(runtime, shape, largest);
        const auto stage_cost = [&](std::size_t i) {
            return size.visits * std::min(passing[i - 1] * kTileRows, 1.0) *
                   shape.count_cost(stages[i]);
        };
        // Close pairs meet in the tree too, where they cost as much to verify unless the sieve does
        // it.
        const double verified_anyway = runtime.kernels().sieve_measures(
                                           largest.left_rows(), largest.right_rows(), largest.band)
                                           ? 0
                                           : meeting;
        const double verifying = edit_count_cost(runtime.kernels(), largest.left.length(),
                                                 largest.right.length(), largest.band);
        const auto pairs_cost = [&](std::size_t i) {
            return size.pairs * (passing[i] * kListedPairCost +
                                 std::max(passing[i] - verified_anyway, 0.0) * verifying);
        };
        if (passing[0] > 0) {
            fields += factor * (marking(stages[1].reach - stages[0].reach) + stage_cost(1) +
                                std::min(pairs_cost(1), stage_cost(2) + pairs_cost(2)));
        }
    }
    const double cost = std::min(fields, tree);
    // Outside a window, all rows would have the same anchors.
    return {roots, fields <= tree, cost,
            anchors_gain(kLeastJoiningGain, cost) && split.window.letters == 0 &&
                meeting * tuning.anchor_cost_factor < kMostAnchoredMeeting};
}

// Joins neighbouring plans that have the flag and can share a search. Those that search(plan) takes
// are removed.
template <class Search>
void offer_plans(std::vector<RootPlan>& plans, bool RootPlan::* flag, const Search& search) {
    std::vector<RootPlan> rest;
    for (auto next = plans.begin(); next != plans.end();) {
        const auto first = next++;
        RootPlan joined = *first;
        for (; next != plans.end() && *next.*flag == joined.*flag &&
               next->roots.data() == std::to_address(joined.roots.end()) &&
               same_strand_and_side(next->roots.front(), joined.roots.front());
             ++next) {
            joined.roots = {joined.roots.data(), std::to_address(next->roots.end())};
            joined.cost += next->cost;
        }
        if (!(joined.*flag && search(joined))) rest.insert(rest.end(), first, next);
    }
    plans = std::move(rest);
}

}  // namespace

std::vector<Root> scan_where_cheaper(SearchJob& job, std::span<const Root> roots) {
    if (job.grouping.active() && job.grouping.meeting_share(job.sets) < kLeastUngroupedShare)
        return {roots.begin(), roots.end()};
    std::vector<RootPlan> plans = blank_plans(roots);
    // Other shards divide such a root by its keys, whatever their machines would plan.
    const auto by_keys = [&](const Root& root) {
        return job.consumer.shard.parts > 1 && !shard_blocks(job.runtime.kernels(), root).empty();
    };
    job.runtime.for_each(plans.size(), [&](std::size_t i) {
        if (std::ranges::any_of(plans[i].roots, by_keys)) return;
        // Isolated, so that a thread holds one trial's table at a time.
        Runtime::isolate([&] { plans[i] = plan_columns(job.runtime, plans[i].roots, job.tuning); });
    });
    offer_plans(plans, &RootPlan::try_anchors, [&](const RootPlan& plan) {
        const double budget = plan.cost / std::max(job.tuning.anchor_cost_factor, 1e-30F);
        return anchor_cost(plan.roots).value_or(0) * kLeastAnchorGain <= budget &&
               search_by_anchors(job, plan.roots, budget);
    });
    offer_plans(plans, &RootPlan::by_fields, [&](const RootPlan& plan) {
        search_by_fields(job, plan.roots);
        return true;
    });
    std::vector<Root> rest;
    for (const RootPlan& plan : plans)
        rest.insert(rest.end(), plan.roots.begin(), plan.roots.end());
    return rest;
}

}  // namespace slidesort::detail
