#include "engine/pairs/pattern_tree.hpp"

#include <numeric>

#include "engine/pairs/index_walk.hpp"
#include "engine/pairs/roots.hpp"
#include "engine/pairs/shard.hpp"
#include "engine/pairs/walk.hpp"

namespace slidesort::detail {
namespace {

// Rows for one task of link_copies(): enough to hide its cost.
constexpr std::size_t kRowsPerTask = 8192;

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

}  // namespace

void walk_pattern_tree(Runtime& runtime, LinkSets sets, const Model& model, const Tuning& tuning,
                       const LinkConsumer& consumer, PairStats& stats,
                       const ReferenceIndex* index) {
    const std::vector<Root> roots = list_roots(sets.first, sets.second, model);
    const double total =
        std::transform_reduce(roots.begin(), roots.end(), 0.0, std::plus(), weight);
    PerThread<Worker> workers(&runtime, &model, &consumer);
    const auto walk = [&](const Root& root) {
        const double share = consumer.share * weight(root) / total;
        if (consumer.copies) link_copies(runtime, workers, root, consumer.shard);
        if (root.band.errors == 0 && root.ordered() && !root.reversed) {
            runtime.advance(share);  // distinct sequences differ
            return;
        }
        const bool sharded = consumer.shard.parts > 1;
        // A forced chain would not fit the blocks that all shards share.
        const Tuning own = sharded ? Tuning{.split_cost_factor = tuning.split_cost_factor} : tuning;
        Walk tree(runtime, workers, root, total, own, consumer.joined);
        const BlockIndex* blocks =
            index != nullptr && tuning.chain_length == 0 ? index->index_for(root) : nullptr;
        if (sharded) {
            walk_shard(tree, consumer.shard, share);
        } else if (blocks != nullptr) {
            walk_with_index(tree, *blocks);
            runtime.advance(share);
        } else {
            tree.visit(node_of(root), share);
        }
    };
    // Large roots take turns, which bounds the memory of their lists.
    const auto large = [](const Root& root) { return weight(root) >= 2 * kManyRows; };
    for (const Root& root : roots) {
        if (large(root)) walk(root);
    }
    runtime.for_each(roots.size(), [&](std::size_t i) {
        if (!large(roots[i])) walk(roots[i]);
    });

    for_each_local(runtime, workers, [](Worker& worker) { worker.verifier.flush(); });
    ++stats.passes;
    for (const Worker& worker : workers) {
        stats.nodes += worker.nodes;
        stats.candidates += static_cast<std::uint64_t>(worker.candidates);
        stats.verified += worker.verifier.verified();
        stats.chain_length = std::max(stats.chain_length, worker.depth);
    }
}

}  // namespace slidesort::detail
