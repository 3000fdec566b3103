#include "engine/pairs/index/block_index.hpp"

#include "engine/pairs/model/row_list.hpp"

namespace slidesort::detail {

BlockIndex::BlockIndex(Runtime& runtime, const RowList& side, std::span<const Block> blocks)
    : blocks_(blocks.begin(), blocks.end()) {
    constexpr std::size_t kDrawnKeys = 32;
    tables_.reserve(blocks.size());
    for (const Block& block : blocks) {
        const BlockKeys keys_of{runtime.kernels(), side.rows, block.begin, block.end, 0};
        tables_.emplace_back(
            runtime, side.count, [&](HashIndex<Entry, &Entry::hash>::Writers& writers) {
                runtime.for_slices(
                    side.count, slice_size(1), [&](std::size_t begin, std::size_t end) {
                        const Arena::Scope scope(runtime.arena());
                        const auto keys = runtime.arena().take<std::uint32_t>(end - begin);
                        keys_of(begin, keys);
                        auto row = static_cast<std::uint32_t>(begin);
                        auto& writer = writers.local();
                        for (const std::uint32_t key : keys) writer.add({key, row++});
                    });
            });
        std::array<std::uint32_t, kDrawnKeys> keys{};
        for (std::size_t i = 0; i < keys.size(); ++i)
            keys_of(i * side.count / keys.size(), {&keys[i], 1});
        std::size_t rows = 0;
        tables_.back().look_up(
            keys, [&](std::size_t, std::span<const Entry> entries) { rows += entries.size(); });
        rows_per_key_.push_back(rows / keys.size());
    }
}

Bunches BlockIndex::join(Arena& arena, std::size_t block,
                         std::span<const Occurrence> queries) const {
    if (queries.empty()) return {};
    const Bunches asked = KeyTable(arena, queries).repeats(arena, 1);
    const auto buckets = arena.take<std::span<const Entry>>(asked.keys.size());
    std::ranges::fill(buckets, std::span<const Entry>());
    std::size_t most_rows = 0;
    tables_[block].look_up(asked.keys, [&](std::size_t i, std::span<const Entry> entries) {
        buckets[i] = entries;
        most_rows += entries.size();
    });

    const auto rows = arena.take_padded<std::uint32_t>(most_rows);
    const auto met = arena.take_padded<std::uint32_t>(queries.size());
    kernels::Bunch last{};
    std::size_t count = 0;
    for (std::size_t i = 0; i < buckets.size(); ++i) {
        std::uint32_t row_end = last.left_end;
        for (const Entry entry : buckets[i]) {
            rows[row_end] = entry.row;
            row_end += entry.hash == asked.keys[i] ? 1 : 0;
        }
        if (row_end == last.left_end) continue;
        const kernels::Bunch own = asked.bunches[i];
        last = {last.left_end, row_end, last.right_end,
                last.right_end + own.left_end - own.left_begin};
        std::copy(asked.left.data() + own.left_begin, asked.left.data() + own.left_end,
                  &met[last.right_begin]);
        asked.bunches[count++] = last;
    }
    return {asked.bunches.first(count), rows.first(last.left_end), met.first(last.right_end)};
}

}  // namespace slidesort::detail
