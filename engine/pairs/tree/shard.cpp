#include "engine/pairs/tree/shard.hpp"

#include "engine/containers/hash.hpp"
#include "engine/pairs/model/row_list.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// Fewer rows have too few keys to even out.
constexpr std::uint32_t kLeastShardedRows = 16384;
// A block's key is common if more of the drawn rows than this have it.
constexpr std::uint32_t kDrawnRows = 1024;
constexpr std::size_t kMostRowsOfKey = 6;

// Equal blocks, whose children are then divided by their keys. None if the root is small, or if one
// key is so common that its child may be much of the work.
std::span<const Block> shard_blocks(const kernels::KernelSet& kernels, Arena& arena,
                                    const Root& root) {
    const kernels::Rows rows = root.left_rows();
    const std::uint32_t errors = root.band.errors;
    if (root.left.count() < kLeastShardedRows || rows.length <= errors) return {};
    const auto blocks = arena.take<Block>(errors + 1);
    const auto keys = arena.take<std::uint32_t>(kDrawnRows);
    const auto cut = [&](std::uint64_t i) {
        return static_cast<std::uint32_t>(i * rows.length / (errors + 1));
    };
    for (std::uint32_t i = 0; i <= errors; ++i) {
        blocks[i] = {cut(i), cut(i + 1), errors - i};
        for (std::size_t at = 0; at < keys.size(); ++at) {
            kernels.block_keys(
                {rows[at * root.left.count() / keys.size()], rows.length, rows.planes}, 1, cut(i),
                cut(i + 1), &keys[at]);
        }
        std::ranges::sort(keys);
        for (std::size_t at = kMostRowsOfKey; at < keys.size(); ++at) {
            if (keys[at] == keys[at - kMostRowsOfKey]) return {};
        }
    }
    return blocks;
}

std::span<const std::uint32_t> shard_rows(Arena& arena, const LengthClass& length_class,
                                          Shard shard) {
    const auto rows = arena.take_padded<std::uint32_t>(length_class.count / shard.parts + 1);
    std::size_t count = 0;
    for (std::uint32_t row = 0; row < length_class.count; ++row) {
        if (owns(shard, length_class.first_id + row)) rows[count++] = row;
    }
    return rows.first(count);
}

}  // namespace

bool is_divided_by_keys(Runtime& runtime, const Root& root) {
    const Arena::Scope scope(runtime.arena());
    return !shard_blocks(runtime.kernels(), runtime.arena(), root).empty();
}

void walk_shard(Walk& walk, Shard shard, double share) {
    Arena& arena = walk.runtime().arena();
    const Arena::Scope scope(arena);
    const auto blocks = shard_blocks(walk.runtime().kernels(), arena, walk.root());
    if (!blocks.empty()) {
        walk.split(node_of(walk.root()), blocks, share, {shard.part - 1, shard.parts});
        return;
    }
    const Node root = with_own_left_rows(arena, walk.root(), shard);
    root.left.count > 0 ? walk.visit(root, share) : walk.runtime().advance(share);
}

Node with_own_left_rows(Arena& arena, const Root& root, Shard shard) {
    Node node = node_of(root);
    if (shard.parts > 1)
        node.left = gather(arena, node.left, shard_rows(arena, *root.left.length_class, shard));
    return node;
}

bool owns_record(Shard shard, Record record) {
    Hasher hash(record.length());
    for (std::uint32_t at = 0; at < record.length(); at += 64) {
        const LetterWords words =
            letter_words(record, at, std::min(record.length() - at, 64U), Alphabet::protein);
        for (std::uint32_t p = 0; p < kernels::kLowPlanes; ++p) hash.add(words[p]);
    }
    return owns(shard, hash.value());
}

}  // namespace slidesort::detail
