#include "engine/pairs/index/reference_index.hpp"

#include "engine/pairs/model/metric.hpp"
#include "engine/pairs/tree/planner.hpp"

namespace slidesort::detail {
namespace {

// Fewer rows cost less to compare with a query than a look-up does.
constexpr std::uint32_t kLeastIndexedRows = 64;
// A fresh split keeps its work in the cache, so it beats the index unless there are this many
// indexed rows for each query.
constexpr std::uint64_t kRowsPerQuery = 3;
// Indexing a block takes about as long as making this many lists of its keys.
constexpr std::uint64_t kListsPerIndexedBlock = 3;

const ClassRef& reference_side(const Root& root) { return root.swapped ? root.left : root.right; }

}  // namespace

bool has_few_queries(const Root& root) {
    return (root.swapped ? root.right : root.left).count() * kRowsPerQuery <
           reference_side(root).count();
}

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

ReferenceIndex::ReferenceIndex(Runtime& runtime, const Distinct& reference, const Model& model)
    : reference_(reference), blocks_(2 * reference.classes().size()) {
    // A root with groups is split by those first. Long alignments and views do not split the
    // reference's own rows at all.
    if (!reference.store().group_columns.empty() || reference.store().patched() ||
        model.rules().has_views())
        return;
    // The reference is reversed only where it is the longer.
    const bool reversed_too = model.both_strands() && model.max_length_difference(kMaxLetters) > 0;
    runtime.for_each(blocks_.size(), [&](std::size_t place) {
        if (place % 2 == 0 || reversed_too) index(runtime, model, place);
    });
}

ReferenceIndex::ReferenceIndex(Runtime& runtime, const Distinct& reference, const Model& model,
                               std::span<const Root> roots)
    : reference_(reference), blocks_(2 * reference.classes().size()) {
    std::vector<std::uint64_t> lists(blocks_.size());
    for (const Root& root : roots) {
        for (std::uint32_t errors = 0; has_few_queries(root) && errors <= root.band.errors;
             ++errors)
            lists[place_of(root)] += root.swapped ? 1 : offsets_for(root, errors).count();
    }
    runtime.for_each(blocks_.size(), [&](std::size_t place) {
        const std::uint32_t length = reference.classes()[place / 2].length;
        if (lists[place] > 0 &&
            lists[place] > kListsPerIndexedBlock * (model.most_errors(length) + 1))
            index(runtime, model, place);
    });
}

std::size_t ReferenceIndex::place_of(const Root& root) const {
    return 2 * static_cast<std::size_t>(reference_side(root).length_class -
                                        reference_.classes().data()) +
           (root.reversed && !root.swapped ? 1 : 0);
}

void ReferenceIndex::index(Runtime& runtime, const Model& model, std::size_t place) {
    const LengthClass& length_class = reference_.classes()[place / 2];
    if (length_class.count < kLeastIndexedRows) return;
    Root root{{&reference_, &length_class},
              {&reference_, &length_class},
              model.band(length_class.length, length_class.length),
              false,
              false};
    root.band.errors = model.most_errors(length_class.length);
    const RowList side{reference_.rows(length_class, place % 2 == 1), nullptr, length_class.count};
    const std::vector<Block> blocks = Planner(runtime.kernels(), root, {})
                                          .first_split(runtime.arena(), {side, side, nullptr, {}})
                                          .blocks;
    if (!blocks.empty()) blocks_[place].emplace(runtime, side, blocks);
}

}  // namespace slidesort::detail
