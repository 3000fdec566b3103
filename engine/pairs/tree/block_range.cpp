#include "engine/pairs/tree/block_range.hpp"

#include "engine/pairs/tree/walk.hpp"
#include "engine/sequence/rows.hpp"
#include "kernels/rows.hpp"

namespace slidesort::detail {
namespace {

// Of the first row on each side.
bool block_matches(kernels::Rows left, kernels::Rows right, const Block& block,
                   std::int32_t offset) {
    constexpr std::uint32_t kStep = kernels::kLoadLetters;
    const auto bits = [](kernels::Rows rows, std::uint32_t plane, std::uint32_t at) {
        return kernels::load_letters(rows.data + plane * kernels::plane_bytes(rows.length), at);
    };
    for (std::uint32_t at = block.begin; at < block.end; at += kStep) {
        for (std::uint32_t plane = 0; plane < left.planes; ++plane) {
            const std::uint64_t differ =
                bits(left, plane, at) ^ bits(right, plane, at + static_cast<std::uint32_t>(offset));
            if ((differ & first_bits(std::min(kStep, block.end - at))) != 0) return false;
        }
    }
    return true;
}

}  // namespace

std::vector<Block> SharedBlocks::of(const Root& root) const {
    std::vector<Block> blocks = std::prev(from_length.upper_bound(root.left_length()))->second;
    if (blocks.empty()) return blocks;
    SLIDESORT_ASSERT(blocks.size() > root.band.errors);
    blocks.resize(root.band.errors + 1);
    for (std::uint32_t i = 0; i < blocks.size(); ++i) blocks[i].errors = root.band.errors - i;
    SLIDESORT_ASSERT(is_valid_split(blocks, root.left_length()));
    return blocks;
}

bool BlockRange::walk(Walk& tree, double share) const {
    const std::vector<Block> own = blocks->of(tree.root());
    if (own.empty() && is_first()) return false;
    if (block < own.size()) {
        tree.split_range(std::span(own).first(block + 1), {number, ranges}, share);
    } else {
        tree.runtime().advance(share);
    }
    return true;
}

bool BlockRange::owns(const kernels::KernelSet& kernels, const Model& model, LinkSets sets,
                      const Link& link) const {
    struct End {
        ClassRef rows;
        std::uint32_t id;

        [[nodiscard]] kernels::Rows row(bool reversed) const {
            const kernels::Rows all = rows.rows(reversed);
            return {all[id - rows.id_of(0)], all.length, all.planes};
        }
    };
    End left{{&sets.first, &sets.first.class_of(link.first)}, link.first};
    End right{{&sets.second, &sets.second.class_of(link.second)}, link.second};
    // As list_roots() has them.
    if (sets.same() ? left.id > right.id : left.rows.length() >= right.rows.length())
        std::swap(left, right);
    const Root root{left.rows, right.rows, model.band(left.rows.length(), right.rows.length()),
                    link.reverse, false};
    const std::vector<Block> own = blocks->of(root);
    if (own.empty()) return is_first();
    const auto matches = [&](const Block& tried) {
        const Offsets offsets = offsets_for(root, tried);
        for (std::int32_t offset = offsets.low; offset <= offsets.high; ++offset) {
            if (block_matches(left.row(false), right.row(link.reverse), tried, offset)) return true;
        }
        return false;
    };
    if (block >= own.size() || std::ranges::find_if(own, matches) != own.begin() + block)
        return false;
    std::array<std::uint32_t, 1 + kernels::kPadding / sizeof(std::uint32_t)> key{};
    kernels.block_keys(left.row(false), 1, own[block].begin, own[block].end, key.data());
    return KeyRange::number_of(key[0], ranges) == number;
}

}  // namespace slidesort::detail
