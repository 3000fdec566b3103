#include "engine/pairs/tree/shard.hpp"

#include "engine/containers/hash.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// Fewer rows have too few keys to even out.
constexpr std::uint32_t kLeastShardedRows = 16384;
// A block's key is common if more of the drawn rows than this have it.
constexpr std::uint32_t kDrawnRows = 1024;
constexpr std::size_t kMostRowsOfKey = 6;

}  // namespace

std::vector<Block> shard_blocks(const kernels::KernelSet& kernels, const Root& root) {
    const std::uint32_t errors = root.band.errors;
    const std::uint32_t letters = root.band.core_letters(root.left.length());
    if (root.view != nullptr || root.left.count() < kLeastShardedRows || letters <= errors)
        return {};
    std::vector<Block> blocks;
    std::vector<std::uint32_t> keys(kDrawnRows);
    for (std::uint32_t i = 0; i <= errors; ++i) {
        blocks.push_back(grid_block(i, errors + 1, letters, errors - i, root.band.free));
        for (std::size_t at = 0; at < keys.size(); ++at)
            keys[at] =
                key_of(kernels, root.left_rows(), at * root.left.count() / keys.size(), blocks[i]);
        std::ranges::sort(keys);
        for (std::size_t at = kMostRowsOfKey; at < keys.size(); ++at) {
            if (keys[at] == keys[at - kMostRowsOfKey]) return {};
        }
    }
    return blocks;
}

Node with_own_left_rows(Runtime& runtime, const Root& root, Shard shard) {
    if (root.view != nullptr) return root.view->node(runtime, shard);
    Node node = node_of(root);
    if (shard.parts == 1) return node;
    const auto rows = runtime.arena().take_padded<std::uint32_t>(node.left.count / shard.parts + 1);
    std::size_t count = 0;
    for (std::uint32_t row = 0; row < node.left.count; ++row) {
        if (owns(shard, root.left.id_of(row))) rows[count++] = row;
    }
    node.left = gather(runtime.arena(), node.left, rows.first(count));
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
