// The first split of a length class, made once and kept.
#pragma once

#include <span>
#include <vector>

#include "engine/containers/hash_index.hpp"
#include "engine/containers/key_table.hpp"
#include "engine/pairs/model/node.hpp"

namespace slidesort::detail {

class BlockIndex {
public:
    BlockIndex(Runtime& runtime, const RowList& side, std::span<const Block> blocks);

    [[nodiscard]] const Block& block(std::size_t i) const {
        SLIDESORT_ASSERT(i < blocks_.size());
        return blocks_[i];
    }

    // About how many rows have the key of a typical one in this block.
    [[nodiscard]] std::size_t rows_per_key(std::size_t block) const { return rows_per_key_[block]; }

    // The rows that have a query's key in this block, on the left, and those queries on the right.
    Bunches join(Arena& arena, std::size_t block, std::span<const Occurrence> queries) const;

private:
    struct Entry {
        std::uint32_t hash;
        std::uint32_t row;
    };

    std::vector<Block> blocks_;
    std::vector<std::size_t> rows_per_key_;
    std::vector<HashIndex<Entry, &Entry::hash>> tables_;
};

}  // namespace slidesort::detail
