#include "engine/pairs/pattern_tree.hpp"

#include <map>
#include <numeric>

#include "engine/pairs/index/index_walk.hpp"
#include "engine/pairs/model/roots.hpp"
#include "engine/pairs/scan/anchor_search.hpp"
#include "engine/pairs/scan/field_search.hpp"
#include "engine/pairs/scan/method_plan.hpp"
#include "engine/pairs/scan/variant_search.hpp"
#include "engine/pairs/tree/block_range.hpp"
#include "engine/pairs/tree/group_walk.hpp"
#include "engine/pairs/tree/shard.hpp"
#include "engine/pairs/tree/walk.hpp"
#include "engine/pairs/views/core_walk.hpp"
#include "engine/pairs/views/spellings.hpp"

namespace slidesort::detail {
namespace {

// Rows for one task of link_copies(): enough to hide its cost.
constexpr std::size_t kRowsPerTask = 8192;
// Fields and anchors take no notice of groups, whose pairs are then told apart in the verifier. So
// they are considered only if this share of all pairs lies within a group.
constexpr double kLeastUngroupedShare = 0.1;

// Links each sequence that has copies with itself. The distance is 0 on the forward strand unless
// it has letters that match nothing, so only then is the reverse strand tried too.
void link_copies(Runtime& runtime, PerThread<Worker>& workers, const Root& root, Shard shard) {
    const Distinct& set = *root.left.sequences;
    if (!root.ordered() || !set.has_copies()) return;
    runtime.for_slices(root.left.count(), kRowsPerTask, [&](std::size_t begin, std::size_t end) {
        Verifier& verifier = workers.local().verifier;
        for (auto row = static_cast<std::uint32_t>(begin); row < end; ++row) {
            const std::uint32_t id = root.left.id_of(row);
            if (set.records(id).size() > 1 && (!root.reversed || set.inexact(id)) &&
                owns(shard, id))
                verifier.add_self(root, row);
        }
    });
}

double weight(const Root& root) {
    return static_cast<double>(root.left.count()) + root.right.count();
}

double weight_of(std::span<const Root> roots) {
    return std::transform_reduce(roots.begin(), roots.end(), 0.0, std::plus(), weight);
}

class RootSearch {
public:
    RootSearch(Runtime& runtime, const Model& model, const Tuning& tuning, const Grouping& grouping,
               const LinkConsumer& consumer, std::span<const Root> roots)
        : runtime_(runtime),
          tuning_(tuning),
          grouping_(grouping),
          consumer_(consumer),
          total_(weight_of(roots)),
          workers_(&runtime, &model, &grouping, &consumer) {}

    // Returns the groups that are left.
    std::vector<RootPlan> by_anchors(std::span<const RootPlan> groups) {
        return take(groups, &RootPlan::try_anchors, [&](const RootPlan& run) {
            return search_by_anchors(runtime_, workers_, run.roots,
                                     run.cost / std::max(tuning_.anchor_cost_factor, 1e-30F),
                                     consumer_.shard, share_of(run.roots));
        });
    }

    std::vector<RootPlan> by_fields(std::span<const RootPlan> groups) {
        return take(groups, &RootPlan::by_fields, [&](const RootPlan& run) {
            search_by_fields(runtime_, workers_, run.roots, tuning_, consumer_.shard,
                             share_of(run.roots));
            return true;
        });
    }

    // Returns the roots that the index does not serve.
    std::vector<Root> by_index(std::span<const Root> roots, const ReferenceIndex& index) {
        std::vector<Root> left;
        std::map<const BlockIndex*, std::vector<Walk>> walks;
        for (const Root& root : roots) {
            if (const BlockIndex* blocks = index.index_for(root)) {
                walks[blocks].emplace_back(runtime_, workers_, root, total_, tuning_,
                                           consumer_.joined);
            } else {
                left.push_back(root);
            }
        }
        runtime_.for_each(walks.size(), [&](std::size_t i) {
            auto& [blocks, own] = *std::next(walks.begin(), static_cast<std::ptrdiff_t>(i));
            walk_with_index(own, *blocks);
            for (const Walk& walk : own) runtime_.advance(share_of({&walk.root(), 1}));
        });
        return left;
    }

    void by_splitting(std::span<const Root> roots) {
        schedule_roots(
            runtime_, roots.size(), [&](std::size_t i) { return weight(roots[i]); },
            [&](std::size_t i) { walk(roots[i]); });
    }

    void finish(PairStats& stats) { finish_workers(runtime_, workers_, stats); }

private:
    [[nodiscard]] double share_of(std::span<const Root> roots) const {
        return consumer_.share * weight_of(roots) / total_;
    }

    // Offers each run of groups that have the flag to `search`, and returns those not searched.
    template <class Search>
    std::vector<RootPlan> take(std::span<const RootPlan> groups, bool RootPlan::* flag,
                               const Search& search) {
        std::vector<RootPlan> left;
        while (!groups.empty()) {
            RootPlan run;
            const std::size_t count = join_plans(groups, flag, run);
            if (run.*flag && search(run)) {
                runtime_.for_each(consumer_.copies ? run.roots.size() : 0, [&](std::size_t i) {
                    link_copies(runtime_, workers_, run.roots[i], consumer_.shard);
                });
            } else {
                left.insert(left.end(), groups.data(), groups.data() + count);
            }
            groups = groups.subspan(count);
        }
        return left;
    }

    void walk(const Root& root) {
        const double share = share_of({&root, 1});
        if (consumer_.copies) link_copies(runtime_, workers_, root, consumer_.shard);
        if (root.band.errors == 0 && root.ordered() && !root.reversed && !grouping_.overlapping() &&
            !root.left.sequences->rows_may_repeat()) {
            runtime_.advance(share);  // distinct sequences differ
            return;
        }
        const bool sharded = consumer_.shard.parts > 1;
        // A forced chain would not fit the blocks that all shards or ranges share.
        const Tuning own = sharded || consumer_.range != nullptr
                               ? Tuning{.split_cost_factor = tuning_.split_cost_factor}
                               : tuning_;
        Walk tree(runtime_, workers_, root, total_, own, consumer_.joined);
        if (consumer_.range != nullptr && consumer_.range->walk(tree, share)) return;
        if (grouping_.active()) {
            const Arena::Scope scope(runtime_.arena());
            walk_groups(tree, with_own_left_rows(runtime_.arena(), root, consumer_.shard),
                        grouping_, share);
        } else if (sharded) {
            walk_shard(tree, consumer_.shard, share);
        } else {
            tree.visit(node_of(root), share);
        }
    }

    Runtime& runtime_;
    const Tuning& tuning_;
    const Grouping& grouping_;
    const LinkConsumer& consumer_;
    double total_;
    PerThread<Worker> workers_;
};

void walk_rows(const SearchJob& job, const ReferenceIndex* index) {
    const auto& [runtime, sets, model, tuning, consumer, stats] = job;
    const std::vector<Root> all = list_roots(sets.first, sets.second, model);
    const Grouping grouping(runtime, sets);
    RootSearch search(runtime, model, tuning, grouping, consumer, all);
    if (consumer.range != nullptr) {
        search.by_splitting(all);
        search.finish(stats);
        return;
    }
    const std::vector<RootPlan> planned =
        grouping.active() && grouping.meeting_share(sets) < kLeastUngroupedShare
            ? std::vector<RootPlan>{{all}}
            : plan_methods(runtime, all, tuning, consumer.shard);
    std::vector<Root> roots;
    for (const RootPlan& group : search.by_fields(search.by_anchors(planned)))
        roots.insert(roots.end(), group.roots.begin(), group.roots.end());

    std::optional<ReferenceIndex> own_index;
    if (index == nullptr && !sets.same() && tuning.chain_length == 0 && !grouping.active() &&
        !runtime.frugal())
        index = &own_index.emplace(runtime, sets.second, model, roots);
    const std::vector<Root> unindexed =
        index != nullptr && tuning.chain_length == 0 ? search.by_index(roots, *index) : roots;
    search.by_splitting(unindexed);
    search.finish(stats);
}

}  // namespace

void walk_pattern_tree(Runtime& runtime, LinkSets sets, const Model& model, const Tuning& tuning,
                       const LinkConsumer& consumer, PairStats& stats,
                       const ReferenceIndex* index) {
    const SearchJob job{runtime, sets, model, tuning, consumer, stats};
    if (sets.first.store().patched() || sets.second.store().patched()) {
        search_variants(job);
    } else if (model.metric() == Metric::tcrdist) {
        walk_cores(job);
    } else if (model.unknown() == Unknown::wildcard) {
        walk_spellings(job, [&](const SearchJob& spelled) {
            walk_rows(spelled, &spelled.sets.second == &sets.second ? index : nullptr);
        });
    } else {
        walk_rows(job, index);
    }
    ++stats.passes;
}

}  // namespace slidesort::detail
