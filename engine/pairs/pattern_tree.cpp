#include "engine/pairs/pattern_tree.hpp"

#include "engine/pairs/scan/gene_search.hpp"
#include "engine/pairs/scan/scan.hpp"
#include "engine/pairs/tree/block_range.hpp"
#include "engine/pairs/tree/shard.hpp"
#include "engine/pairs/tree/walk.hpp"

namespace slidesort::detail {
namespace {

// Links each sequence that has copies with itself. Their distance is 0, unless they have letters
// that match nothing.
void link_copies(SearchJob& job) {
    const Distinct& set = job.sets.first;
    if (!job.sets.same() || !job.consumer.copies || !set.has_copies()) return;
    const bool unknown_costs = job.model.unknown() == Unknown::mismatch;
    job.runtime.for_slices(
        set.id_bound(), Runtime::kIndicesPerTask, [&](std::size_t begin, std::size_t end) {
            Verifier& verifier = job.workers.local().verifier;
            for (auto id = static_cast<std::uint32_t>(begin); id < end; ++id) {
                if (!set.is_copied(id) || !owns(job.consumer.shard, id) || !set.in_use(id))
                    continue;
                if (unknown_costs && (set.inexact(id) || set.store().patched())) {
                    verifier.add(id, id, false);
                    if (job.model.both_strands()) verifier.add(id, id, true);
                } else {
                    verifier.add(id, id, false, [] { return 0U; });
                }
            }
        });
}

void split_root(SearchJob& job, const Root& root) {
    const double share = job.share_of({&root, 1});
    const Shard shard = job.consumer.shard;
    const BlockRange* const range = job.consumer.range;
    if (root.band.errors == 0 && root.band.free == 0 && root.view == nullptr && root.ordered() &&
        !root.reversed && !job.grouping.overlapping() && !root.left.sequences->rows_may_repeat()) {
        job.runtime.advance(share);  // distinct sequences differ
        return;
    }
    // A forced chain would not fit the blocks that all shards or ranges share.
    Walk tree(job, root,
              shard.parts > 1 || range != nullptr
                  ? Tuning{.split_cost_factor = job.tuning.split_cost_factor}
                  : job.tuning);
    const Arena::Scope scope(job.runtime.arena());
    if (range != nullptr && range->walk(tree, share)) return;
    if (shard.parts > 1 && !job.grouping.active()) {
        if (const auto blocks = shard_blocks(job.runtime.kernels(), root); !blocks.empty()) {
            tree.split(node_of(root), blocks, share, {shard.part - 1, shard.parts});
            return;
        }
    }
    const Node node = with_own_left_rows(job.runtime, root, shard);
    if (node.left.count == 0) {
        job.runtime.advance(share);
    } else {
        job.grouping.active() ? tree.split_by_group(node, share) : tree.visit(node, share);
    }
}

// Large roots take turns, which bounds the memory of their lists, and the others are tasks.
void split_roots(SearchJob& job, std::span<const Root> roots) {
    const auto is_large = [](const Root& root) { return root.rows() >= 2 * kManyRows; };
    for (const Root& root : roots) {
        if (is_large(root)) split_root(job, root);
    }
    job.runtime.for_each(roots.size(), [&](std::size_t i) {
        if (!is_large(roots[i])) split_root(job, roots[i]);
    });
    job.flush();  // the verifiers point to the roots
}

// Each root is scanned as a leaf, or else looked up in an index, or else split.
void search_roots(SearchJob& job, std::span<const Root> all, const ReferenceIndex* index) {
    job.all_rows = rows_of(all);
    if (job.consumer.range != nullptr || job.model.rules().has_views() ||
        job.tuning.chain_length > 0) {
        split_roots(job, all);
        return;
    }
    const std::vector<Root> roots = scan_where_cheaper(job, all);
    std::optional<ReferenceIndex> own_index;
    if (index == nullptr && !job.sets.same() && !job.grouping.active() && !job.runtime.frugal())
        index = &own_index.emplace(job.runtime, job.sets.second, job.model, roots);
    split_roots(job, index != nullptr ? index->walk(job, roots) : roots);
}

}  // namespace

void walk_roots(SearchJob& job, const ReferenceIndex* index) {
    job.model.rules().with_roots(
        job.runtime, job.sets, job.model, job.tuning,
        [&](std::span<const Root> roots) { search_roots(job, roots, index); });
}

void walk_pattern_tree(Runtime& runtime, LinkSets sets, const Model& model, const Tuning& tuning,
                       const LinkConsumer& consumer, PairStats& stats,
                       const ReferenceIndex* index) {
    SearchJob job{runtime, sets, model, tuning, consumer, stats};
    link_copies(job);
    if (sets.first.store().patched() || sets.second.store().patched()) {
        search_variants(job);
    } else if (sets.first.store().v_genes > 0) {
        search_by_genes(job, [&](std::span<const Root> roots) { split_roots(job, roots); });
    } else if (model.unknown() == Unknown::wildcard && !model.rules().has_views()) {
        walk_spellings(job, index);
    } else {
        walk_roots(job, index);
    }
    job.finish();
    ++stats.passes;
}

void walk_subsets(Runtime& runtime, Subset first, const std::optional<Subset>& second,
                  const Model& model, const Tuning& tuning, LinkConsumer consumer,
                  PairStats& stats) {
    const std::span<const std::uint32_t> second_ids = second ? second->ids : first.ids;
    if (first.ids.empty() || second_ids.empty()) return;
    const Distinct firsts(runtime, first.all, first.ids);
    std::optional<Distinct> seconds;
    if (second) seconds.emplace(runtime, second->all, second_ids);
    std::optional<MirroredSets> joined;
    if (consumer.joined != nullptr && !second) {
        joined.emplace(runtime, first.ids.size(), *consumer.joined,
                       [&](std::uint32_t id) { return first.ids[id]; });
    }
    consumer.joined = joined ? &*joined : nullptr;
    consumer.sink = [&, sink = consumer.sink](std::span<const Link> found) {
        std::vector<Link> links(found.begin(), found.end());
        for (Link& link : links)
            link = {first.ids[link.first], second_ids[link.second], link.distance, link.reverse};
        sink(links);
        for (std::size_t i = 0; joined && i < found.size(); ++i)
            joined->follow(found[i].first, found[i].second);
    };
    consumer.copies = false;
    walk_pattern_tree(runtime, {firsts, seconds ? *seconds : firsts}, model, tuning, consumer,
                      stats);
    --stats.passes;  // it is over no further load
}

}  // namespace slidesort::detail
