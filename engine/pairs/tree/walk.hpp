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

class Walk {
public:
    Walk(SearchJob& job, const Root& root, const Tuning& tuning)
        : job_(job),
          runtime_(job.runtime),
          root_(root),
          planner_(runtime_.kernels(), root, tuning) {}

    // Splits the node, or sieves it as a leaf. `share` is its share of the whole search, for the
    // progress meter.
    void visit(Node node, double share);
    // Splits the node by these blocks, and visits the children whose keys are in the range.
    void split(const Node& node, std::span<const Block> blocks, double share, KeyRange range = {});
    // Visits the children of the last of these blocks, of a root whose rows were chosen for their
    // keys in the range.
    void split_range(const Node& root, std::span<const Block> passed, KeyRange range, double share);
    // Splits a root by its rows' groups. Small groups then share the sieve's vectors, and a large
    // one is split further, like any other child.
    void split_by_group(const Node& root, double share);
    // Visits several children, whose lists lie back to back in `all`. The small ones go through the
    // sieve together.
    void descend(Worker& worker, const Node& all, std::span<kernels::Bunch> bunches);

    [[nodiscard]] Runtime& runtime() const { return runtime_; }
    [[nodiscard]] const Root& root() const { return root_; }
    [[nodiscard]] Worker& worker() const { return job_.workers.local(); }

private:
    using Excerpt = std::optional<Planner::Excerpt>;

    struct SplitLists {
        const OccurrenceList& left;
        std::span<const OccurrenceList> right;  // one for each offset
        Offsets offsets;
        Excerpt excerpt;
    };

    [[nodiscard]] unsigned threads_for(const Node& node) const;
    [[nodiscard]] bool worth_tasks(const Node& node) const;

    bool visit_unjoined(Arena& arena, const Node& node, double share);
    void split_by_block(const Node& node, const Chain& chain, Excerpt excerpt, double share,
                        KeyRange range);
    template <class KeysOf>
    void split_by_keys(const Node& node, Offsets offsets, const KeysOf& keys_of, const Chain* chain,
                       Excerpt excerpt, double share, KeyRange range);
    void visit_partition(const Node& node, const SplitLists& lists, const Chain* chain,
                         std::size_t number);
    std::span<const kernels::Probe> probes_for(Arena& arena, const Node& node, const Chain& chain,
                                               std::int32_t offset) const;
    void sieve_in_tiles(Worker& worker, Node node, double share);
    void sieve_tile(const Node& leaf, kernels::Bunch tile, bool one_of_many);
    void sieve(Worker& worker, const Node& node, std::span<const kernels::Bunch> bunches);

    SearchJob& job_;
    Runtime& runtime_;
    const Root& root_;
    Planner planner_;
};

}  // namespace slidesort::detail
