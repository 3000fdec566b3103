#include "engine/pairs/scan/method_plan.hpp"

#include <numeric>

#include "engine/pairs/index/reference_index.hpp"
#include "engine/pairs/model/roots.hpp"
#include "engine/pairs/model/row_list.hpp"
#include "engine/pairs/scan/anchor_search.hpp"
#include "engine/pairs/scan/field_table.hpp"
#include "engine/pairs/tree/shard.hpp"
#include "engine/pairs/verify/edit_count.hpp"

namespace slidesort::detail {
namespace {

using kernels::kTileRows;

constexpr std::uint32_t kDrawnRightRows = 64;
constexpr std::uint32_t kDrawnLeftRows = 256;
// Anchors are tried if they promise this gain, and if pairs seldom share a block. The index may yet
// show that they lose, and has then been made in vain.
constexpr double kLeastAnchorGain = 1.5;
constexpr double kMostAnchoredMeeting = 0.005;

bool same_strand_and_side(const Root& a, const Root& b) {
    return a.reversed == b.reversed && a.swapped == b.swapped;
}

double pairs_in(const Root& root) {
    return static_cast<double>(root.left.count()) * root.right.count() * (root.ordered() ? 0.5 : 1);
}

// The first columns that together fill a tile, or all that may share one.
std::span<const Root> first_columns(std::span<const Root> roots) {
    std::size_t size = 0;
    for (std::uint64_t rows = 0; rows < kTileRows && size < roots.size() &&
                                 same_strand_and_side(roots.front(), roots[size]);) {
        rows += roots[size].right.count();
        size += first_column(roots.subspan(size)).size();
    }
    return roots.first(size);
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
    const TileRows some{right.rows, right.count};
    FieldTable table(runtime, shape, {&some, 1});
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
    while (!roots.empty()) {
        const std::span<const Root> column = first_column(roots);
        const double count = column.front().right.count();
        size.right_rows += count;
        // The columns that a left row pairs with may all lie in one tile.
        const double lanes = std::min<double>(kTileRows, count * (errors + 1));
        for (const Root& root : column) {
            size.pairs += pairs_in(root);
            size.visits += pairs_in(root) / lanes;
        }
        roots = roots.subspan(column.size());
    }
    return size;
}

// Rows are drawn only while a method other than splitting may still win.
RootPlan plan_columns(Runtime& runtime, std::span<const Root> roots, const Tuning& tuning) {
    const Root& largest = *std::ranges::max_element(roots, {}, pairs_in);
    const FieldShape shape(runtime, roots);
    if (shape.errors() == 0) return {roots};
    const Planner planner(runtime.kernels(), largest, {});
    const auto splitting = [&](double meeting) {
        double cost = 0;
        for (const Root& root : roots) {
            const bool between = root.left.sequences != root.right.sequences;
            cost += planner.root_cost(root, meeting, between && has_few_queries(root));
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
    const auto anchors_beat = [&](double cost) {
        return anchors >= 0 && anchors * kLeastAnchorGain * tuning.anchor_cost_factor <= cost;
    };
    if (const double most = splitting(1); fields > most && !anchors_beat(most)) return {roots};

    const double meeting = std::min(planner.root_meeting(runtime.arena()), 1.0);
    const double tree = splitting(meeting);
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
    return {roots, fields <= tree, cost,
            anchors_beat(cost) && meeting * tuning.anchor_cost_factor < kMostAnchoredMeeting};
}

}  // namespace

std::vector<RootPlan> plan_methods(Runtime& runtime, std::span<const Root> roots,
                                   const Tuning& tuning, Shard shard) {
    std::vector<RootPlan> plans;
    for (; !roots.empty(); roots = roots.subspan(plans.back().roots.size()))
        plans.push_back({first_columns(roots)});
    runtime.for_each(tuning.chain_length == 0 ? plans.size() : 0, [&](std::size_t i) {
        const auto by_keys = [&](const Root& root) { return is_divided_by_keys(runtime, root); };
        if (shard.parts == 1 || std::ranges::none_of(plans[i].roots, by_keys))
            plans[i] = plan_columns(runtime, plans[i].roots, tuning);
    });
    return plans;
}

std::size_t join_plans(std::span<const RootPlan> plans, bool RootPlan::* flag, RootPlan& joined) {
    joined = plans.front();
    std::size_t count = 1;
    for (; count < plans.size(); ++count) {
        const RootPlan& next = plans[count];
        if (next.*flag != joined.*flag ||
            next.roots.data() != std::to_address(joined.roots.end()) ||
            !same_strand_and_side(next.roots.front(), joined.roots.front()))
            break;
        joined.roots = {joined.roots.data(), joined.roots.size() + next.roots.size()};
        joined.cost += next.cost;
    }
    return count;
}

}  // namespace slidesort::detail
