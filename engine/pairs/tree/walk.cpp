#include "engine/pairs/tree/walk.hpp"

#include <cmath>
#include <memory>
#include <numeric>

#include "engine/pairs/model/node.hpp"
#include "engine/pairs/tree/excerpts.hpp"
#include "engine/pairs/tree/window.hpp"

namespace slidesort::detail {
namespace {

using kernels::Bunch;
using kernels::Probe;

// Work is cut into tasks of about this many nanoseconds: long enough to hide their cost.
constexpr double kTaskCost = 100'000;
// Work is shared among threads only if it makes several such tasks.
constexpr double kParallelCost = 4 * kTaskCost;
// A task of a large leaf reads a tile of at most so many rows a side, which then stay in the cache,
// and of at least so many, which fill the widest vector.
constexpr std::uint32_t kMostTileRows = 1024;
constexpr std::uint32_t kLeastTileRows = 32;
// Whether most pairs of a node lie in one set is judged from so many rows a side.
constexpr std::size_t kDrawnSets = 8;

RowList with_ids(Arena& arena, RowList side) {
    if (side.ids != nullptr) return side;
    const auto ids = arena.take_padded<std::uint32_t>(side.count);
    std::iota(ids.begin(), ids.end(), 0U);
    side.ids = ids.data();
    return side;
}

// The right rows' keys at this offset are those of the left rows, and need no list of their own.
bool is_left_list(const Node& node, std::int32_t offset) { return offset == 0 && node.same_rows(); }

// The bunches with a left row below a right one; and, with their sides swapped, those with a right
// row below a left one.
std::pair<std::span<Bunch>, std::span<Bunch>> by_order(Arena& arena, std::span<Bunch> bunches,
                                                       const RowList& left, const RowList& right) {
    const auto swapped = arena.take<Bunch>(bunches.size());
    std::size_t own_count = 0;
    std::size_t swapped_count = 0;
    for (const Bunch bunch : bunches) {
        bunches[own_count] = bunch;
        own_count += one_if(left.ids[bunch.left_begin] < right.ids[bunch.right_end - 1]);
        swapped[swapped_count] = {bunch.right_begin, bunch.right_end, bunch.left_begin,
                                  bunch.left_end};
        swapped_count += one_if(right.ids[bunch.right_begin] < left.ids[bunch.left_end - 1]);
    }
    return {bunches.first(own_count), swapped.first(swapped_count)};
}

}  // namespace

void Walk::visit(Node node, double share) {
    Worker& worker = job_.workers.local();
    const Arena::Scope scope(worker.arena);
    if (job_.consumer.joined != nullptr && visit_unjoined(worker.arena, node, share)) return;
    const std::span<const Block> blocks = planner_.plan(worker.arena, node);
    blocks.empty() ? sieve_in_tiles(worker, node, share) : split(node, blocks, share);
}

void Walk::split(const Node& node, std::span<const Block> blocks, double share, KeyRange range) {
    SLIDESORT_ASSERT(is_valid_split(blocks, root_.band, node.left.rows.length));
    SLIDESORT_ASSERT(is_known_region(root_, node, blocks.front()));
    worker().count_split(node.depth() + 1);
    const std::size_t rows = std::size_t{node.left.count} + node.right.count;
    // The blocks of a large node take turns, so their excerpts are chosen first, side by side.
    const Arena::Scope scope(runtime_.arena());
    const auto excerpts = runtime_.arena().take<Excerpt>(blocks.size());
    runtime_.for_each(blocks.size(), rows >= kManyRows, [&](std::size_t i) {
        std::construct_at(&excerpts[i], planner_.excerpt_for(runtime_.arena(), node, blocks[i]));
    });
    // Which shard owns a pair must not depend on the release.
    const bool mirrored = range.whole() && planner_.mirrors(node);
    runtime_.for_each(blocks.size(), rows < kManyRows && worth_tasks(node), [&](std::size_t i) {
        split_by_block(node, Chain{node.chain, blocks.first(i + 1), node.depth() + 1, mirrored},
                       excerpts[i], share / static_cast<double>(blocks.size()), range);
    });
}

void Walk::split_range(const Node& root, std::span<const Block> passed, KeyRange range,
                       double share) {
    SLIDESORT_ASSERT(is_known_region(root_, root, passed.front()));
    worker().count_split(1);
    split_by_block(root, Chain{nullptr, passed, 1},
                   planner_.excerpt_for(runtime_.arena(), root, passed.back()), share,
                   range.scrambled());
}

// A key stands for one group alone, so the children need no probe.
void Walk::split_by_group(const Node& root, double share) {
    const auto keys_of = [&](bool left, std::int32_t /*offset*/, std::size_t at,
                             std::span<std::uint32_t> keys) {
        const ClassRef rows = left ? root_.left : root_.right;
        const RowList& side = left ? root.left : root.right;
        for (std::uint32_t& key : keys)
            key = priority(job_.grouping.key(*rows.sequences, rows.id_of(side.row(at++))));
    };
    split_by_keys(root, {0, 0}, keys_of, nullptr, {}, share, {});
}

// How many threads the splitting of a node should keep busy. A large node has all to itself, and
// others share them by their rows.
unsigned Walk::threads_for(const Node& node) const {
    const std::size_t rows = std::size_t{node.left.count} + node.right.count;
    if (rows >= kManyRows) return runtime_.threads();
    return static_cast<unsigned>(
        std::lround(runtime_.threads() * static_cast<double>(rows) / job_.all_rows));
}

bool Walk::worth_tasks(const Node& node) const { return planner_.sieve_cost(node) > kParallelCost; }

// If most pairs of the node lie in one of the consumer's sets, visits the others as two nodes, and
// returns true.
bool Walk::visit_unjoined(Arena& arena, const Node& node, double share) {
    if (node.left.count == 0 || node.right.count == 0) return false;
    UnionFind& joined = *job_.consumer.joined;
    using Drawn = std::array<std::uint32_t, kDrawnSets>;
    const auto draw = [&](const RowList& side, ClassRef rows) {
        Drawn sets{};
        for (std::size_t i = 0; i < sets.size(); ++i)
            sets[i] = joined.find(rows.id_of(side.row(i * side.count / sets.size())));
        return sets;
    };
    const Drawn lefts = draw(node.left, root_.left);
    const Drawn rights = draw(node.right, root_.right);
    const auto pairs_in = [&](std::uint32_t one) {
        return static_cast<std::size_t>(std::ranges::count(lefts, one) *
                                        std::ranges::count(rights, one));
    };
    const std::uint32_t set = std::ranges::max(lefts, {}, pairs_in);
    if (2 * pairs_in(set) < kDrawnSets * kDrawnSets) return false;
    // Other threads may be joining. Rows that were each once in this set are connected all the
    // same.
    const auto rows_of = [&](const RowList& side, ClassRef rows) {
        const auto indices = arena.take_padded<std::uint32_t>(side.count);
        const auto outside = arena.take_padded<std::uint32_t>(side.count);
        std::array<std::size_t, 2> counts{};
        for (std::uint32_t i = 0; i < side.count; ++i) {
            const bool inside = joined.find(rows.id_of(side.row(i))) == set;
            (inside ? indices : outside)[counts[inside ? 0 : 1]++] = i;
        }
        return std::pair(indices.first(counts[0]), outside.first(counts[1]));
    };
    const auto [left_inside, left_outside] = rows_of(node.left, root_.left);
    const auto [right_inside, right_outside] =
        node.same_rows() ? std::pair(left_inside, left_outside) : rows_of(node.right, root_.right);
    if (left_inside.empty() || right_inside.empty()) return false;
    if (!left_outside.empty()) {
        visit({gather(arena, node.left, left_outside), node.right, node.chain, node.probes}, 0);
    }
    if (!right_outside.empty()) {
        visit({gather(arena, node.left, left_inside), gather(arena, node.right, right_outside),
               node.chain, node.probes},
              0);
    }
    if (share > 0) runtime_.advance(share);
    return true;
}

// Grows the chain by its last block.
void Walk::split_by_block(const Node& node, const Chain& chain, Excerpt excerpt, double share,
                          KeyRange range) {
    const Block& block = chain.passed.back();
    const auto keys_of = [&](bool left, std::int32_t offset, std::size_t at,
                             std::span<std::uint32_t> keys) {
        BlockKeys{runtime_.kernels(), (left ? node.left : node.right).rows, block.begin, block.end,
                  offset}(at, keys);
    };
    Offsets offsets = offsets_for(root_, block);
    if (chain.mirrored) offsets.low = 0;
    split_by_keys(node, offsets, keys_of, &chain, excerpt, share, range);
}

// Makes a child for each offset and each key that is found on both sides. keys_of(left side,
// offset, first row, keys) gives the keys of some rows.
template <class KeysOf>
void Walk::split_by_keys(const Node& node, Offsets offsets, const KeysOf& keys_of,
                         const Chain* chain, Excerpt excerpt, double share, KeyRange range) {
    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const unsigned bits =
        std::max(partition_bits(std::max(node.left.count, node.right.count), threads_for(node)),
                 excerpt ? kLeastExcerptBits : 0);

    KeyShare keys(runtime_, range);
    OccurrenceList left(arena, node.left.count, bits, keys, excerpt.has_value());
    const auto right = arena.take<OccurrenceList>(offsets.count());
    std::size_t slices = left.slices();
    for (std::uint32_t i = 0; i < right.size(); ++i) {
        right[i] = {};
        if (is_left_list(node, offsets[i])) continue;
        right[i] = {arena, node.right.count, bits, keys, excerpt.has_value()};
        slices = std::max(slices, right[i].slices());
    }
    // Neighbouring tasks read the same rows, which then come from memory once.
    const std::size_t lists = right.size() + 1;
    runtime_.for_each(lists * slices, bits > 0, [&](std::size_t task) {
        const std::size_t i = task % lists;
        const bool is_left = i == right.size();
        if (!is_left && is_left_list(node, offsets[i])) return;
        OccurrenceList& list = is_left ? left : right[i];
        const auto source = std::bind_front(keys_of, is_left, is_left ? 0 : offsets[i]);
        const RowExcerpts excerpts{(is_left ? node.left : node.right).rows,
                                   excerpt ? excerpt->begin : 0};
        if (task / lists < list.slices())
            list.fill_slice(runtime_, std::cref(source), task / lists, std::cref(excerpts));
    });

    const std::size_t partitions = range.partitions(bits);
    runtime_.for_each(partitions, [&](std::size_t own) {
        visit_partition(node, {left, right, offsets, excerpt}, chain,
                        range.first_partition(bits) + own);
        if (share > 0) runtime_.advance(share / static_cast<double>(partitions));
    });
}

// Visits the children whose keys lie in one partition of the lists.
void Walk::visit_partition(const Node& node, const SplitLists& lists, const Chain* chain,
                           std::size_t number) {
    Worker& worker = job_.workers.local();
    Arena& arena = worker.arena;
    const Arena::Scope scope(arena);
    const bool mirrored = chain != nullptr && chain->mirrored;
    // If both sides list the same rows, the join can drop the pairs that are the wrong way round,
    // unless they serve the negative offset.
    const bool ordered = root_.ordered() && node.left.ids == node.right.ids && !mirrored;
    const PartitionLists thinned =
        lists.excerpt
            ? thin_by_excerpts(runtime_, root_, lists.excerpt->errors, lists.left, lists.right,
                               number, ordered)
            : thin_by_keys(arena, lists.left.partition(arena, number), lists.right, number);
    const KeyTable table(arena, thinned.left);
    const auto right_list = [&](std::size_t i) {
        return thinned.right.empty() ? lists.right[i].partition(arena, number) : thinned.right[i];
    };
    for (std::uint32_t i = 0; i < lists.right.size(); ++i) {
        const Arena::Scope offset_scope(arena);
        const std::int32_t offset = lists.offsets[i];
        const bool same = is_left_list(node, offset);
        const Bunches found =
            same ? table.repeats(arena) : table.join(arena, right_list(i), ordered);
        if (found.bunches.empty()) continue;
        const RowList left_side = gather(arena, node.left, found.left);
        const RowList right_side = same ? left_side : gather(arena, node.right, found.right);
        const auto children = [&](const RowList& one, const RowList& other, std::int32_t at) {
            Node all{one, other, chain, {}, node.window};
            if (chain != nullptr) all.probes = probes_for(arena, node, *chain, at);
            return all;
        };
        if (mirrored && !same) {
            const auto [own, swapped] = by_order(arena, found.bunches, left_side, right_side);
            descend(worker, children(left_side, right_side, offset), own);
            descend(worker, children(right_side, left_side, -offset), swapped);
        } else {
            descend(worker, children(left_side, right_side, offset), found.bunches);
        }
    }
}

// The canonical rule: a pair belongs to the first child whose block it matches. Children are in
// order of block, then of offset: 0, -1, 1, -2, 2, ...
std::span<const Probe> Walk::probes_for(Arena& arena, const Node& node, const Chain& chain,
                                        std::int32_t offset) const {
    const auto probes =
        arena.take<Probe>(node.probes.size() + chain.passed.size() * root_.band.diagonals());
    Probe* out = probes.data();
    const auto rank = [](std::int32_t q) { return q < 0 ? -2 * q - 1 : 2 * q; };
    const auto probe = [&](const Block& block, std::int32_t q, bool matches) {
        const auto shift = static_cast<std::uint32_t>(chain.mirrored ? std::max(-q, 0) : 0);
        return Probe{block.begin + shift, block.end + shift, q, matches};
    };
    for (const Block& block : chain.passed) {
        Offsets offsets = offsets_for(root_, block);
        if (chain.mirrored) offsets.low = -offsets.high;
        for (std::int32_t q = offsets.low; q <= offsets.high; ++q) {
            if (&block != &chain.passed.back() || rank(q) < rank(offset))
                *out++ = probe(block, q, false);
        }
    }
    out = std::ranges::copy(node.probes, out).out;
    // Keys are hashes, so the match itself is checked too.
    *out++ = probe(chain.passed.back(), offset, true);
    return {probes.data(), out};
}

void Walk::descend(Worker& worker, const Node& all, std::span<Bunch> bunches) {
    const auto large = worker.arena.take<Bunch>(bunches.size());
    std::size_t large_count = 0;
    std::size_t small_count = 0;
    double large_cost = 0;
    for (const Bunch bunch : bunches) {
        const std::uint32_t left = bunch.left_end - bunch.left_begin;
        const std::uint32_t right = bunch.right_end - bunch.right_begin;
        if (planner_.worth_planning(left, right, all.window)) {
            large[large_count++] = bunch;
            large_cost += planner_.sieve_cost(left, right, all.window);
        } else {
            bunches[small_count++] = bunch;
            worker.candidates += planner_.pairs(left, right);
        }
    }
    sieve(worker, all, bunches.first(small_count));
    runtime_.for_each(large_count, large_cost > kParallelCost, [&](std::size_t i) {
        visit({all.left.slice(large[i].left_begin, large[i].left_end),
               all.right.slice(large[i].right_begin, large[i].right_end), all.chain, all.probes,
               all.window},
              0);
    });
}

void Walk::sieve_in_tiles(Worker& worker, Node node, double share) {
    node.left = with_ids(worker.arena, node.left);
    node.right = with_ids(worker.arena, node.right);
    std::uint32_t edge = kMostTileRows;
    while (edge > kLeastTileRows && planner_.sieve_cost(edge, edge, node.window) > 2 * kTaskCost)
        edge /= 2;
    const std::size_t across = (node.right.count + std::size_t{edge} - 1) / edge;
    const std::size_t tiles = (node.left.count + std::size_t{edge} - 1) / edge * across;
    runtime_.for_each(tiles, worth_tasks(node), [&](std::size_t tile) {
        const auto left = static_cast<std::uint32_t>(tile / across * edge);
        const auto right = static_cast<std::uint32_t>(tile % across * edge);
        const Bunch bunch{left, left + std::min(edge, node.left.count - left), right,
                          right + std::min(edge, node.right.count - right)};
        if (!root_.ordered() || node.left.ids[left] < node.right.ids[bunch.right_end - 1])
            sieve_tile(node, bunch, tiles > 1);
        if (share > 0) runtime_.advance(share / static_cast<double>(tiles));
    });
}

// Earlier tiles of the same leaf may have joined most rows of this one.
void Walk::sieve_tile(const Node& leaf, Bunch tile, bool one_of_many) {
    Worker& worker = job_.workers.local();
    const Arena::Scope scope(worker.arena);
    const Node node{leaf.left.slice(tile.left_begin, tile.left_end),
                    leaf.right.slice(tile.right_begin, tile.right_end), leaf.chain, leaf.probes};
    if (one_of_many && job_.consumer.joined != nullptr && visit_unjoined(worker.arena, node, 0))
        return;
    worker.candidates += node.left.ids[node.left.count - 1] < node.right.ids[0]
                             ? static_cast<double>(node.left.count) * node.right.count
                             : planner_.pairs(node.left.count, node.right.count);
    sieve(worker, leaf, {&tile, 1});
}

void Walk::sieve(Worker& worker, const Node& node, std::span<const Bunch> bunches) {
    if (bunches.empty()) return;
    SLIDESORT_ASSERT(!root_.ordered() || std::ranges::all_of(bunches, [&](Bunch bunch) {
        return std::is_sorted(node.left.ids + bunch.left_begin, node.left.ids + bunch.left_end) &&
               std::is_sorted(node.right.ids + bunch.right_begin, node.right.ids + bunch.right_end);
    }));
    kernels::Leaves leaves{.left = node.left.rows,
                           .right = node.right.rows,
                           .left_ids = node.left.ids,
                           .right_ids = node.right.ids,
                           .bunches = bunches.data(),
                           .bunch_count = bunches.size(),
                           .probes = node.probes.data(),
                           .probe_count = node.probes.size(),
                           .band = root_.band,
                           .ordered = root_.ordered()};
    const Arena::Scope scope(worker.arena);
    if (node.window.letters > 0) keep_close_in_window(runtime_, root_, node.window, leaves);
    const auto scratch = worker.arena.take<std::byte>(runtime_.kernels().sieve_scratch(leaves));
    runtime_.kernels().sieve(leaves, scratch.data(), worker.verifier.buffer_for(root_));
}

}  // namespace slidesort::detail
