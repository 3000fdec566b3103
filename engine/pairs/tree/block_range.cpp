#include "engine/pairs/tree/block_range.hpp"

#include "engine/align/letter_pairs.hpp"
#include "engine/pairs/tree/walk.hpp"

namespace slidesort::detail {

std::vector<Block> SharedBlocks::of(const Root& root) const {
    if (root.view != nullptr) return root.view->key_blocks();
    std::vector<Block> blocks = std::prev(from_length.upper_bound(root.left_length()))->second;
    if (blocks.empty()) return blocks;
    SLIDESORT_ASSERT(blocks.size() > root.band.errors);
    blocks.resize(root.band.errors + 1);
    for (std::uint32_t i = 0; i < blocks.size(); ++i) blocks[i].errors = root.band.errors - i;
    SLIDESORT_ASSERT(is_valid_split(blocks, root.band, root.left_length()));
    return blocks;
}

bool BlockRange::walk(Walk& tree, double share) const {
    const Root& root = tree.root();
    const std::vector<Block> own = blocks->of(root);
    if (own.empty() && is_first()) return false;
    const KeyRange keys(number, ranges);
    if (block >= own.size()) {
        tree.runtime().advance(share);
    } else if (root.view == nullptr) {
        tree.split_range(node_of(root), std::span(own).first(block + 1), keys, share);
    } else {
        // The view's keys are not the hashes of the tree, so the view picks the rows.
        tree.split_range(root.view->node_in_range(tree.runtime(), block, keys),
                         std::span(own).first(block + 1), {}, share);
    }
    return true;
}

bool BlockRange::owns(const kernels::KernelSet& kernels, const Model& model, LinkSets sets,
                      const Link& link) const {
    SLIDESORT_ASSERT(!model.rules().has_views());
    ClassRef left{&sets.first, &sets.first.class_of(link.first)};
    ClassRef right{&sets.second, &sets.second.class_of(link.second)};
    std::uint32_t left_row = link.first - left.id_of(0);
    std::uint32_t right_row = link.second - right.id_of(0);
    // As list_roots() has them.
    if (sets.same() ? link.first > link.second : left.length() >= right.length()) {
        std::swap(left, right);
        std::swap(left_row, right_row);
    }
    const Root root{left, right, model.band(left.length(), right.length()), link.reverse, false};
    const std::vector<Block> own = blocks->of(root);
    if (own.empty()) return is_first();
    const RowPair letters(root.left_rows(), left_row, root.right_rows(), right_row);
    const auto matches = [&](const Block& tried) {
        const auto begin = static_cast<std::int32_t>(tried.begin);
        const auto width = static_cast<std::int32_t>(tried.end - tried.begin);
        const Offsets offsets = offsets_for(root, tried);
        for (std::int32_t offset = offsets.low; offset <= offsets.high; ++offset) {
            if (letters.equal_run(begin, begin + offset, width) == width) return true;
        }
        return false;
    };
    return block < own.size() && std::ranges::find_if(own, matches) == own.begin() + block &&
           KeyRange(number, ranges).holds(key_of(kernels, root.left_rows(), left_row, own[block]));
}

}  // namespace slidesort::detail
