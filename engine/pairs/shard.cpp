#include "engine/pairs/shard.hpp"

#include "engine/group/hash.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {
namespace {

// Fewer rows have too few words to even out.
constexpr std::uint32_t kLeastShardedRows = 16384;
// A word is common if more of the sampled rows than this have it.
constexpr std::uint32_t kSampledRows = 1024;
constexpr std::size_t kMostRowsOfWord = 6;

}  // namespace

std::span<const Block> shard_blocks(const kernels::KernelSet& kernels, Arena& arena,
                                    const Root& root) {
    const kernels::Rows rows = root.left_rows();
    const std::uint32_t errors = root.band.errors;
    if (root.left.of->count < kLeastShardedRows || rows.length <= errors) return {};
    const auto blocks = arena.take<Block>(errors + 1);
    const auto keys = arena.take<std::uint32_t>(kSampledRows);
    const auto cut = [&](std::uint64_t i) {
        return static_cast<std::uint32_t>(i * rows.length / (errors + 1));
    };
    for (std::uint32_t i = 0; i <= errors; ++i) {
        blocks[i] = {cut(i), cut(i + 1), errors - i};
        for (std::size_t at = 0; at < keys.size(); ++at) {
            kernels.block_keys(
                {rows[at * root.left.of->count / keys.size()], rows.length, rows.planes}, 1, cut(i),
                cut(i + 1), &keys[at]);
        }
        std::ranges::sort(keys);
        for (std::size_t at = kMostRowsOfWord; at < keys.size(); ++at) {
            if (keys[at] == keys[at - kMostRowsOfWord]) return {};
        }
    }
    return blocks;
}

std::span<const std::uint32_t> shard_rows(Arena& arena, const LengthClass& of, Shard shard) {
    const auto rows = arena.take<std::uint32_t>(of.count / shard.parts + 1);
    std::size_t count = 0;
    for (std::uint32_t row = 0; row < of.count; ++row) {
        if (owns(shard, of.first + row)) rows[count++] = row;
    }
    return rows.first(count);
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
