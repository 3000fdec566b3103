#include "engine/pairs/walk.hpp"

#include <numeric>

#include "engine/pairs/shard.hpp"

namespace slidesort::detail {
namespace {

using kernels::Group;
using kernels::Probe;

// Work is cut into tasks of about this many nanoseconds: long enough to hide their cost.
constexpr double kTaskCost = 100'000;
// The most rows of one side that a task of a large leaf reads, so that they stay in the cache.
constexpr std::uint32_t kTileRows = 1024;

// Copies the chosen rows, so that nothing below this point chases an index into main memory.
RowList gather(Arena& arena, const RowList& from, std::span<const std::uint32_t> indices) {
    constexpr std::size_t kLookAhead = 48;
    const std::size_t stride = from.rows.stride();
    const std::uint8_t* source = from.rows.data;
    auto* const rows = arena.take<std::uint8_t>(indices.size() * stride + kCacheLine).data();
    for (std::size_t i = 0; i < indices.size(); ++i) {
        if (from.ids == nullptr && i + kLookAhead < indices.size())
            prefetch_padded(source + indices[i + kLookAhead] * stride);
        copy_padded(reinterpret_cast<const char*>(source + indices[i] * stride), stride,
                    reinterpret_cast<char*>(rows + i * stride));
    }
    if (from.ids != nullptr) {
        const auto ids = arena.take<std::uint32_t>(indices.size());
        std::ranges::transform(indices, ids.begin(), [&](std::uint32_t i) { return from.ids[i]; });
        indices = ids;
    }
    return {{rows, from.rows.length, from.rows.planes},
            indices.data(),
            static_cast<std::uint32_t>(indices.size())};
}

// The keys of letters [begin, end) of each row, `offset` further on.
struct BlockKeys {
    const kernels::KernelSet& kernels;
    kernels::Rows rows;
    std::uint32_t begin;
    std::uint32_t end;
    std::int32_t offset;

    void operator()(std::size_t row, std::span<std::uint32_t> keys) const {
        const auto shift = static_cast<std::uint32_t>(offset);
        kernels.block_keys({rows[row], rows.length, rows.planes}, keys.size(), begin + shift,
                           end + shift, keys.data());
    }
};

RowList with_ids(Arena& arena, RowList side) {
    if (side.ids != nullptr) return side;
    const auto ids = arena.take<std::uint32_t>(side.count);
    std::iota(ids.begin(), ids.end(), 0U);
    side.ids = ids.data();
    return side;
}

}  // namespace

void Walk::visit(const Node& node, double share) {
    if (node.chain != nullptr && all_connected(node)) return;
    Worker& worker = workers_.local();
    const Arena::Scope scope(worker.arena);
    const std::span<const Block> blocks = planner_.plan(worker.arena, node);
    if (blocks.empty()) {
        sieve_in_tiles(worker, node, share);
        return;
    }
    split_by(blocks, worker, node, share, {});
}

void Walk::visit_shard(Node root, Shard shard, double share) {
    Worker& worker = workers_.local();
    const Arena::Scope scope(worker.arena);
    const auto blocks = shard_blocks(runtime_.kernels(), worker.arena, root_);
    if (!blocks.empty()) {
        split_by(blocks, worker, root, share, {shard.part - 1, shard.parts});
        return;
    }
    root.left = gather(worker.arena, root.left, shard_rows(worker.arena, *root_.left.of, shard));
    root.left.count > 0 ? visit(root, share) : advance(share);
}

// The proof of a split holds with the two sides exchanged, so the blocks may be those of the right
// rows. They then say nothing about regions of the left ones, and the chain has passed none.
void Walk::visit_indexed(const Node& root, const BlockIndex& index, double share) {
    Worker& worker = workers_.local();
    const Arena::Scope scope(worker.arena);
    ++worker.nodes;
    worker.depth = std::max(worker.depth, 1U);
    const bool on_left = root_.swapped;
    const auto blocks = worker.arena.take<Block>(root_.band.errors + 1);
    const auto probes = worker.arena.take<Probe>(blocks.size() * root_.band.diagonals());
    const auto block_of = worker.arena.take<std::uint32_t>(probes.size());
    std::size_t count = 0;
    for (std::uint32_t i = 0; i < blocks.size(); ++i) {
        blocks[i] = {index.block(i).begin, index.block(i).end, root_.band.errors - i};
        const Offsets offsets = offsets_for(root_, blocks[i].errors);
        for (std::int32_t offset = offsets.low; offset <= offsets.high; ++offset) {
            const std::int32_t begin =
                static_cast<std::int32_t>(blocks[i].begin) - (on_left ? 0 : offset);
            const std::int32_t end =
                begin + static_cast<std::int32_t>(blocks[i].end - blocks[i].begin);
            if (std::min(begin, begin + offset) < 0 ||
                std::cmp_greater(end, root.left.rows.length) ||
                std::cmp_greater(end + offset, root.right.rows.length))
                continue;
            block_of[count] = i;
            probes[count++] = {static_cast<std::uint32_t>(begin), static_cast<std::uint32_t>(end),
                               offset, false};
        }
    }
    runtime_.for_each(count, std::min(root.left.count, root.right.count) > kTileRows,
                      [&](std::size_t i) {
                          const Arena::Scope probe_scope(runtime_.arena());
                          const auto own = runtime_.arena().take<Probe>(i + 1);
                          std::ranges::copy(probes.first(i + 1), own.begin());
                          own.back().equal = true;
                          look_up(root, index, block_of[i],
                                  {nullptr, blocks.first(on_left ? block_of[i] + 1 : 0), 1}, own);
                      });
    advance(share);
}

// The children of the last probe.
void Walk::look_up(const Node& root, const BlockIndex& index, std::uint32_t block,
                   const Chain& chain, std::span<const Probe> probes) {
    const bool on_left = root_.swapped;
    const RowList& queries = on_left ? root.right : root.left;
    const Probe probe = probes.back();
    const unsigned bits = partition_bits(queries.count);
    KeyShare all(runtime_, {});
    OccurrenceList list(runtime_.arena(), queries.count, bits, all);
    list.fill(runtime_, BlockKeys{runtime_.kernels(), queries.rows, probe.begin, probe.end,
                                  on_left ? probe.offset : 0});
    runtime_.for_each(std::size_t{1} << bits, [&](std::size_t number) {
        Worker& worker = workers_.local();
        const Arena::Scope scope(worker.arena);
        Groups found = index.join(worker.arena, block, list.partition(worker.arena, number));
        if (!on_left) {
            std::swap(found.left, found.right);
            for (Group& group : found.groups)
                group = {group.right_begin, group.right_end, group.left_begin, group.left_end};
        }
        descend(worker,
                {gather(worker.arena, root.left, found.left),
                 gather(worker.arena, root.right, found.right), &chain, probes},
                found.groups);
    });
}

void Walk::split_by(std::span<const Block> blocks, Worker& worker, const Node& node, double share,
                    KeyRange range) {
    ++worker.nodes;
    worker.depth = std::max(worker.depth, node.depth() + 1);
    const std::size_t rows = std::size_t{node.left.count} + node.right.count;
    runtime_.for_each(blocks.size(), rows < kManyRows && heavy(node.left.count, node.right.count),
                      [&](std::size_t i) {
                          split(node, Chain{node.chain, blocks.first(i + 1), node.depth() + 1},
                                share / static_cast<double>(blocks.size()), range);
                      });
}

bool Walk::heavy(std::uint32_t left, std::uint32_t right) const {
    return planner_.sieve_cost(left, right) > 4 * kTaskCost;
}

// Whether the consumer needs no link from this node. Most nodes fail at once.
bool Walk::all_connected(const Node& node) const {
    if (joined_ == nullptr) return false;
    const std::uint32_t set = joined_->find(root_.left.of->first + node.left.ids[0]);
    const auto inside = [&](const RowList& side, const LengthClass& of) {
        return std::all_of(side.ids, side.ids + side.count,
                           [&](std::uint32_t row) { return joined_->find(of.first + row) == set; });
    };
    return inside(node.left, *root_.left.of) && inside(node.right, *root_.right.of);
}

void Walk::advance(double share) {
    if (share > 0) runtime_.advance(share);
}

// Grows the chain by its last block: a child for each offset and each word found on both sides.
void Walk::split(const Node& node, const Chain& chain, double share, KeyRange range) {
    const Block& block = chain.passed.back();
    const Offsets offsets = offsets_for(root_, block);
    const unsigned bits = partition_bits(std::max(node.left.count, node.right.count));
    const auto is_left_list = [&](std::int32_t offset) { return offset == 0 && node.same_rows(); };
    // Where both sides number the same rows, the order of a pair can be told before gathering.
    const bool ordered = root_.ordered() && node.left.ids == node.right.ids;

    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    KeyShare keys(runtime_, range);
    OccurrenceList left(arena, node.left.count, bits, keys);
    const auto right = arena.take<OccurrenceList>(offsets.count());
    for (std::uint32_t i = 0; i < right.size(); ++i) {
        if (!is_left_list(offsets[i])) right[i] = {arena, node.right.count, bits, keys};
    }
    // Neighbouring tasks read the same rows, which then come from memory once.
    const std::size_t slices =
        (std::max(node.left.count, node.right.count) - 1) / slice_size(std::size_t{1} << bits) + 1;
    const std::size_t lists = right.size() + 1;
    runtime_.for_each(lists * slices, bits > 0, [&](std::size_t task) {
        const std::size_t i = task % lists;
        const bool is_left = i == right.size();
        if (!is_left && is_left_list(offsets[i])) return;
        OccurrenceList& list = is_left ? left : right[i];
        const BlockKeys source{runtime_.kernels(), (is_left ? node.left : node.right).rows,
                               block.begin, block.end, is_left ? 0 : offsets[i]};
        if (task / lists < list.slices())
            list.fill_slice(runtime_, std::cref(source), task / lists);
    });

    const std::size_t partitions = range.partitions(bits);
    runtime_.for_each(partitions, [&](std::size_t own) {
        const std::size_t number = range.first_partition(bits) + own;
        Worker& worker = workers_.local();
        const Arena::Scope partition_scope(worker.arena);
        const KeyTable table(worker.arena, left.partition(worker.arena, number));
        for (std::uint32_t i = 0; i < right.size(); ++i) {
            const Arena::Scope offset_scope(worker.arena);
            const std::int32_t offset = offsets[i];
            const Groups found =
                is_left_list(offset)
                    ? table.repeats(worker.arena)
                    : table.join(worker.arena, right[i].partition(worker.arena, number), ordered);
            if (found.groups.empty()) continue;
            const RowList left_side = gather(worker.arena, node.left, found.left);
            const RowList right_side =
                is_left_list(offset) ? left_side : gather(worker.arena, node.right, found.right);
            descend(worker,
                    {left_side, right_side, &chain, probes_for(worker.arena, node, chain, offset)},
                    found.groups);
        }
        advance(share / static_cast<double>(partitions));
    });
}

// The canonical rule: a pair belongs to the first child whose block it matches. Children are in
// order of block, then of offset: 0, -1, 1, -2, 2, ...
std::span<const Probe> Walk::probes_for(Arena& arena, const Node& node, const Chain& chain,
                                        std::int32_t offset) const {
    const auto probes =
        arena.take<Probe>(node.probes.size() + chain.passed.size() * root_.band.diagonals());
    Probe* out = probes.data();
    const auto rank = [](std::int32_t q) { return q < 0 ? -2 * q - 1 : 2 * q; };
    for (const Block& block : chain.passed) {
        const Offsets offsets = offsets_for(root_, block);
        for (std::int32_t q = offsets.low; q <= offsets.high; ++q) {
            if (&block != &chain.passed.back() || rank(q) < rank(offset))
                *out++ = {block.begin, block.end, q, false};
        }
    }
    out = std::ranges::copy(node.probes, out).out;
    // Keys are hashes, so the match itself is checked too.
    *out++ = {chain.passed.back().begin, chain.passed.back().end, offset, true};
    return {probes.data(), out};
}

// `all` holds the lists of several children. The small ones go through the sieve together.
void Walk::descend(Worker& worker, const Node& all, std::span<Group> groups) {
    const auto large = worker.arena.take<Group>(groups.size());
    std::size_t large_count = 0;
    std::size_t small_count = 0;
    double large_cost = 0;
    for (const Group group : groups) {
        const std::uint32_t left = group.left_end - group.left_begin;
        const std::uint32_t right = group.right_end - group.right_begin;
        if (planner_.worth_planning(left, right)) {
            large[large_count++] = group;
            large_cost += planner_.sieve_cost(left, right);
        } else {
            groups[small_count++] = group;
            worker.candidates += planner_.pairs(left, right);
        }
    }
    sieve(worker, all, groups.first(small_count));
    runtime_.for_each(large_count, large_cost > 4 * kTaskCost, [&](std::size_t i) {
        visit({all.left.slice(large[i].left_begin, large[i].left_end),
               all.right.slice(large[i].right_begin, large[i].right_end), all.chain, all.probes},
              0);
    });
}

void Walk::sieve_in_tiles(Worker& worker, Node node, double share) {
    node.left = with_ids(worker.arena, node.left);
    node.right = with_ids(worker.arena, node.right);
    worker.candidates += planner_.pairs(node.left.count, node.right.count);
    std::uint32_t edge = kTileRows;
    while (edge > 32 && planner_.sieve_cost(edge, edge) > 2 * kTaskCost) edge /= 2;
    const std::size_t across = (node.right.count + std::size_t{edge} - 1) / edge;
    const std::size_t tiles = (node.left.count + std::size_t{edge} - 1) / edge * across;
    runtime_.for_each(tiles, heavy(node.left.count, node.right.count), [&](std::size_t tile) {
        const auto left = static_cast<std::uint32_t>(tile / across * edge);
        const auto right = static_cast<std::uint32_t>(tile % across * edge);
        const Group group{left, left + std::min(edge, node.left.count - left), right,
                          right + std::min(edge, node.right.count - right)};
        if (!root_.ordered() || node.left.ids[left] < node.right.ids[group.right_end - 1]) {
            sieve(workers_.local(), node, {&group, 1});
        }
        advance(share / static_cast<double>(tiles));
    });
}

void Walk::sieve(Worker& worker, const Node& node, std::span<const Group> groups) {
    if (groups.empty()) return;
    const kernels::Leaves leaves{.left = node.left.rows,
                                 .right = node.right.rows,
                                 .left_ids = node.left.ids,
                                 .right_ids = node.right.ids,
                                 .groups = groups.data(),
                                 .group_count = groups.size(),
                                 .probes = node.probes.data(),
                                 .probe_count = node.probes.size(),
                                 .band = root_.band,
                                 .ordered = root_.ordered(),
                                 .unfiltered = root_.unfiltered};
    const Arena::Scope scope(worker.arena);
    const auto scratch = worker.arena.take<std::byte>(runtime_.kernels().sieve_scratch(leaves));
    runtime_.kernels().sieve(leaves, scratch.data(), worker.verifier.outlet_for(root_));
}

}  // namespace slidesort::detail
