#include "engine/pairs/tree/group_walk.hpp"

#include "engine/pairs/model/row_list.hpp"

namespace slidesort::detail {

// A key stands for one group alone, so the children need no probe.
void walk_groups(Walk& walk, const Node& root, const Grouping& grouping, double share) {
    Runtime& runtime = walk.runtime();
    if (root.left.count == 0) {
        runtime.advance(share);
        return;
    }
    const unsigned bits =
        partition_bits(std::max(root.left.count, root.right.count), walk.threads_for(root));
    const Arena::Scope scope(runtime.arena());
    KeyShare all(runtime, {});
    const auto list_of = [&](const RowList& side, ClassRef rows) {
        OccurrenceList list(runtime.arena(), side.count, bits, all);
        list.fill(runtime, [&](std::size_t at, std::span<std::uint32_t> keys) {
            for (std::uint32_t& key : keys) {
                const auto row =
                    side.ids != nullptr ? side.ids[at] : static_cast<std::uint32_t>(at);
                key = priority(grouping.key(*rows.sequences, rows.id_of(row)));
                ++at;
            }
        });
        return list;
    };
    const OccurrenceList left = list_of(root.left, walk.root().left);
    const OccurrenceList right =
        root.same_rows() ? OccurrenceList() : list_of(root.right, walk.root().right);
    const std::size_t partitions = std::size_t{1} << bits;
    runtime.for_each(partitions, [&](std::size_t number) {
        Worker& worker = walk.worker();
        Arena& arena = worker.arena;
        const Arena::Scope partition_scope(arena);
        const KeyTable table(arena, left.partition(arena, number));
        const Bunches found = root.same_rows()
                                  ? table.repeats(arena)
                                  : table.join(arena, right.partition(arena, number), false);
        const RowList left_side = gather(arena, root.left, found.left);
        const RowList right_side =
            root.same_rows() ? left_side : gather(arena, root.right, found.right);
        walk.descend(worker, {left_side, right_side, nullptr, {}}, found.bunches);
        runtime.advance(share / static_cast<double>(partitions));
    });
}

}  // namespace slidesort::detail
