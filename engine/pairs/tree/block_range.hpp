// A share of a search that needs few of its rows: the children of one block of every root, within a
// range of keys. docs/algorithm.md shows why each pair is in exactly one.
#pragma once

#include <cstdint>
#include <map>
#include <vector>

#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

class Walk;

// The first split of every root, on which all ranges agree.
struct SharedBlocks {
    // The root's blocks, or none if it is not split.
    [[nodiscard]] std::vector<Block> of(const Root& root) const;

    // By the least left length that they are for. There are none, or enough for each such root.
    std::map<std::uint32_t, std::vector<Block>> from_length;
};

// The first range of the first block also has the roots that are not split.
struct BlockRange {
    [[nodiscard]] bool is_first() const { return block == 0 && number == 0; }

    // Walks this range of a root. False if that is the whole root, which is left to the caller.
    bool walk(Walk& tree, double share) const;
    // Whether that walk finds a link. Rows of equal length must be in the same order as for it,
    // and the metric has no views.
    [[nodiscard]] bool owns(const kernels::KernelSet& kernels, const Model& model, LinkSets sets,
                            const Link& link) const;

    const SharedBlocks* blocks;
    std::uint32_t block;
    std::uint32_t number;  // counted from 0
    std::uint32_t ranges;
};

}  // namespace slidesort::detail
