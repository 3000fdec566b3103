// The lemma of docs/algorithm.md also holds with the two sides exchanged, so the indexed blocks may
// be those of the right rows. They then bound no region of the left rows, and the children's chain
// lists no block as passed.
#include "engine/pairs/index_walk.hpp"

#include "engine/pairs/row_list.hpp"

namespace slidesort::detail {
namespace {

using kernels::Probe;

// With fewer rows on either side, the look-ups of one probe are too short to be a task. That is at
// one edit: more edits make shorter blocks, which bring more rows.
constexpr std::uint32_t kLeastRowsForTasks = 1024;

// Visits the children in which the last probe matches.
void look_up(Walk& walk, const BlockIndex& index, std::uint32_t block, const Chain& chain,
             std::span<const Probe> probes) {
    Runtime& runtime = walk.runtime();
    const Node root = node_of(walk.root());
    const bool indexed_left = walk.root().swapped;
    const RowList& queries = indexed_left ? root.right : root.left;
    const Probe probe = probes.back();
    const unsigned bits = partition_bits(queries.count, walk.threads_for(root));
    KeyShare all(runtime, {});
    OccurrenceList list(runtime.arena(), queries.count, bits, all);
    list.fill(runtime, BlockKeys{runtime.kernels(), queries.rows, probe.begin, probe.end,
                                 indexed_left ? probe.offset : 0});
    runtime.for_each(std::size_t{1} << bits, [&](std::size_t number) {
        Worker& worker = walk.worker();
        const Arena::Scope scope(worker.arena);
        Groups found = index.join(worker.arena, block, list.partition(worker.arena, number));
        if (!indexed_left) {
            std::swap(found.left, found.right);
            for (kernels::Group& group : found.groups)
                group = {group.right_begin, group.right_end, group.left_begin, group.left_end};
        }
        walk.descend(worker,
                     {gather(worker.arena, root.left, found.left),
                      gather(worker.arena, root.right, found.right), &chain, probes},
                     found.groups);
    });
}

}  // namespace

void walk_with_index(Walk& walk, const BlockIndex& index) {
    const Root& root = walk.root();
    Runtime& runtime = walk.runtime();
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    walk.worker().count_split(1);
    const bool indexed_left = root.swapped;
    const auto blocks = arena.take<Block>(root.band.errors + 1);
    const auto probes = arena.take<Probe>(blocks.size() * root.band.diagonals());
    const auto block_of = arena.take<std::uint32_t>(probes.size());
    std::size_t count = 0;
    for (std::uint32_t i = 0; i < blocks.size(); ++i) {
        blocks[i] = {index.block(i).begin, index.block(i).end, root.band.errors - i};
        const Offsets offsets = offsets_for(root, blocks[i].errors);
        for (std::int32_t offset = offsets.low; offset <= offsets.high; ++offset) {
            const std::int32_t begin =
                static_cast<std::int32_t>(blocks[i].begin) - (indexed_left ? 0 : offset);
            const std::int32_t end =
                begin + static_cast<std::int32_t>(blocks[i].end - blocks[i].begin);
            if (std::min(begin, begin + offset) < 0 || std::cmp_greater(end, root.left.length()) ||
                std::cmp_greater(end + offset, root.right.length()))
                continue;
            block_of[count] = i;
            probes[count++] = {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end),
                               offset, false};
        }
    }
    SLIDESORT_ASSERT(is_valid_split(blocks, (indexed_left ? root.left : root.right).length()));
    // A pair belongs to the first probe that it matches.
    const bool parallel = std::min(root.left.count(), root.right.count()) >
                          kLeastRowsForTasks / std::max(root.band.errors * root.band.errors, 1U);
    runtime.for_each(count, parallel, [&](std::size_t i) {
        const Arena::Scope probe_scope(runtime.arena());
        const auto own = runtime.arena().take<Probe>(i + 1);
        std::ranges::copy(probes.first(i + 1), own.begin());
        own.back().equal = true;
        look_up(walk, index, block_of[i],
                {nullptr, blocks.first(indexed_left ? block_of[i] + 1 : 0), 1}, own);
    });
}

}  // namespace slidesort::detail
