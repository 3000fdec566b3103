// The depth-first walk of the tree under one root.
#pragma once

#include <span>

#include "engine/group/key_table.hpp"
#include "engine/pairs/block_index.hpp"
#include "engine/pairs/planner.hpp"
#include "engine/pairs/verifier.hpp"

namespace slidesort::detail {

// A node with more rows than this takes its blocks in turn, which bounds the memory of its lists.
// Each block then has partitions enough to occupy the threads.
inline constexpr std::size_t kManyRows = 400'000;

struct Worker {
    Worker(Runtime* runtime, const Model* model, const LinkConsumer* consumer)
        : arena(runtime->arena()), verifier(*runtime, *model, *consumer) {}

    Arena& arena;
    Verifier verifier;
    std::uint64_t nodes = 0;
    double candidates = 0;
    unsigned depth = 0;
};

class Walk {
public:
    Walk(Runtime& runtime, PerThread<Worker>& workers, const Root& root, const Tuning& tuning,
         UnionFind* joined)
        : runtime_(runtime),
          workers_(workers),
          root_(root),
          joined_(joined),
          planner_(runtime.kernels(), root, tuning) {}

    // `share` is the node's part of the whole search, for the progress meter.
    void visit(const Node& node, double share);
    // The root's pairs in one shard.
    void visit_shard(Node root, Shard shard, double share);
    // The root's pairs, by the words of the second collection's side.
    void visit_indexed(const Node& root, const BlockIndex& index, double share);

private:
    [[nodiscard]] bool heavy(std::uint32_t left, std::uint32_t right) const;
    [[nodiscard]] bool all_connected(const Node& node) const;
    void advance(double share);

    void split_by(std::span<const Block> blocks, Worker& worker, const Node& node, double share,
                  KeyRange range);
    void split(const Node& node, const Chain& chain, double share, KeyRange range);
    void look_up(const Node& root, const BlockIndex& index, std::uint32_t block, const Chain& chain,
                 std::span<const kernels::Probe> probes);
    std::span<const kernels::Probe> probes_for(Arena& arena, const Node& node, const Chain& chain,
                                               std::int32_t offset) const;
    void descend(Worker& worker, const Node& all, std::span<kernels::Group> groups);
    void sieve_in_tiles(Worker& worker, Node node, double share);
    void sieve(Worker& worker, const Node& node, std::span<const kernels::Group> groups);

    Runtime& runtime_;
    PerThread<Worker>& workers_;
    const Root& root_;
    UnionFind* joined_;
    Planner planner_;
};

}  // namespace slidesort::detail
