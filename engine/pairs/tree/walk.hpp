// The depth-first walk of the tree under one root.
#pragma once

#include <span>

#include "engine/containers/key_table.hpp"

#include "engine/pairs/tree/planner.hpp"
#include "engine/pairs/verify/verifier.hpp"

namespace slidesort::detail {

// A node with more rows than this takes its blocks in turn, which bounds the memory of its lists.
// Each block then has partitions enough to occupy the threads.
inline constexpr std::size_t kManyRows = 400'000;

// Calls walk(i) for each of `count` roots. rows_of(i) counts the rows of both sides. Large roots
// take turns, which bounds the memory of their lists, and the others are tasks.
template <class RowsOf, class WalkRoot>
void schedule_roots(Runtime& runtime, std::size_t count, const RowsOf& rows_of,
                    const WalkRoot& walk) {
    const auto large = [&](std::size_t i) { return rows_of(i) >= 2 * kManyRows; };
    for (std::size_t i = 0; i < count; ++i) {
        if (large(i)) walk(i);
    }
    runtime.for_each(count, [&](std::size_t i) {
        if (!large(i)) walk(i);
    });
}

// One thread's verifier and counters.
struct Worker {
    Worker(Runtime* runtime, const Model* model, const Grouping* grouping,
           const LinkConsumer* consumer)
        : arena(runtime->arena()), verifier(*runtime, *model, *grouping, *consumer) {}

    void count_split(unsigned chain_length) {
        ++nodes;
        depth = std::max(depth, chain_length);
    }

    Arena& arena;
    Verifier verifier;
    std::uint64_t nodes = 0;
    double candidates = 0;
    unsigned depth = 0;
};

// Verifies what the workers still hold, and adds their counts.
void finish_workers(Runtime& runtime, PerThread<Worker>& workers, PairStats& stats);

class Walk {
public:
    // `all_rows` counts both sides of every root of the search.
    Walk(Runtime& runtime, PerThread<Worker>& workers, const Root& root, double all_rows,
         const Tuning& tuning, UnionFind* joined)
        : runtime_(runtime),
          workers_(workers),
          root_(root),
          all_rows_(all_rows),
          joined_(joined),
          planner_(runtime.kernels(), root, tuning) {}

    // Splits the node, or sieves it as a leaf. `share` is its share of the whole search, for the
    // progress meter.
    void visit(const Node& node, double share);
    // Splits the node by these blocks, and visits the children whose keys are in the range.
    void split(const Node& node, std::span<const Block> blocks, double share, KeyRange range = {});
    // Visits the children of the last of these blocks, of a root whose rows were chosen for their
    // keys in the range.
    void split_range(std::span<const Block> passed, KeyRange range, double share);
    // Visits several children, whose lists lie back to back in `all`. The small ones go through the
    // sieve together.
    void descend(Worker& worker, const Node& all, std::span<kernels::Bunch> bunches);

    // How many threads the splitting of this node should keep busy.
    [[nodiscard]] unsigned threads_for(const Node& node) const;

    [[nodiscard]] Runtime& runtime() const { return runtime_; }
    [[nodiscard]] const Root& root() const { return root_; }
    [[nodiscard]] Worker& worker() const { return workers_.local(); }

private:
    [[nodiscard]] bool worth_tasks(std::uint32_t left, std::uint32_t right) const;
    [[nodiscard]] bool all_connected(const Node& node) const;
    void advance(double share);

    void split_by_block(const Node& node, const Chain& chain, double share, KeyRange range);
    std::span<const kernels::Probe> probes_for(Arena& arena, const Node& node, const Chain& chain,
                                               std::int32_t offset) const;
    void sieve_in_tiles(Worker& worker, Node node, double share);
    void sieve(Worker& worker, const Node& node, std::span<const kernels::Bunch> bunches);

    Runtime& runtime_;
    PerThread<Worker>& workers_;
    const Root& root_;
    double all_rows_;
    UnionFind* joined_;
    Planner planner_;
};

}  // namespace slidesort::detail
