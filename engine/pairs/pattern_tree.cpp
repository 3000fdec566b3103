#include "engine/pairs/pattern_tree.hpp"

#include <numeric>

#include "engine/pairs/roots.hpp"
#include "engine/pairs/shard.hpp"
#include "engine/pairs/walk.hpp"

namespace slidesort::detail {
namespace {

// A sequence is at distance 0 from its copies, unless it has letters that match nothing: only then
// can its reverse complement be closer.
void link_copies(Runtime& runtime, PerThread<Worker>& workers, const Root& root, Shard shard) {
    const Distinct& set = *root.left.set;
    if (!root.ordered() || !set.has_copies()) return;
    runtime.for_slices(root.left.of->count, 32768, [&](std::size_t begin, std::size_t end) {
        Verifier& verifier = workers.local().verifier;
        for (auto row = static_cast<std::uint32_t>(begin); row < end; ++row) {
            const std::uint32_t slot = root.left.of->first + row;
            if (set.records(slot).size() > 1 && (!root.reversed || set.inexact(slot)) &&
                owns(shard, slot))
                verifier.add_self(root, row);
        }
    });
}

double weight(const Root& root) {
    return static_cast<double>(root.left.of->count) + root.right.of->count;
}

}  // namespace

void walk_pattern_tree(Runtime& runtime, const Distinct& first, const Distinct& second,
                       const Model& model, const Tuning& tuning, const LinkConsumer& consumer,
                       PairStats& stats, const PreparedIndex* reference) {
    std::vector<Root> roots = list_roots(first, second, model);
    for (Root& root : roots) root.unfiltered = tuning.whole_chains;
    const double total =
        std::transform_reduce(roots.begin(), roots.end(), 0.0, std::plus(), weight);
    PerThread<Worker> workers(&runtime, &model, &consumer);
    const auto walk = [&](const Root& root) {
        if (consumer.copies) link_copies(runtime, workers, root, consumer.shard);
        if (root.band.errors == 0 && root.ordered() && !root.reversed) {
            runtime.advance(weight(root) / total);  // distinct sequences differ
            return;
        }
        const Node node{{root.left_rows(), nullptr, root.left.of->count},
                        {root.right_rows(), nullptr, root.right.of->count},
                        nullptr,
                        {}};
        const bool sharded = consumer.shard.parts > 1;
        // A forced chain would not fit the blocks that all shards share.
        const Tuning own = sharded ? Tuning{.split_cost_factor = tuning.split_cost_factor} : tuning;
        Walk tree(runtime, workers, root, own, consumer.joined);
        const BlockIndex* words =
            reference != nullptr && tuning.chain_length == 0 ? reference->index_for(root) : nullptr;
        if (sharded) {
            tree.visit_shard(node, consumer.shard, weight(root) / total);
        } else if (words != nullptr) {
            tree.visit_indexed(node, *words, weight(root) / total);
        } else {
            tree.visit(node, weight(root) / total);
        }
    };
    const auto large = [](const Root& root) { return weight(root) >= 2 * kManyRows; };
    for (const Root& root : roots) {
        if (large(root)) walk(root);
    }
    runtime.for_each(roots.size(), [&](std::size_t i) {
        if (!large(roots[i])) walk(roots[i]);
    });

    std::vector<Worker*> all;
    for (Worker& worker : workers) all.push_back(&worker);
    runtime.for_each(all.size(), [&](std::size_t i) { all[i]->verifier.flush(); });
    ++stats.passes;
    for (const Worker* worker : all) {
        stats.nodes += worker->nodes;
        stats.candidates += static_cast<std::uint64_t>(worker->candidates);
        stats.verified += worker->verifier.verified();
        stats.chain_length = std::max(stats.chain_length, worker->depth);
    }
}

}  // namespace slidesort::detail
