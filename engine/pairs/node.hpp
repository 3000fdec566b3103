// The pattern tree's roots and nodes. docs/algorithm.md proves the invariants stated here.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>

#include "engine/sequence/distinct.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

struct ClassRef {
    const Distinct* set;
    const LengthClass* of;
};

// All pairs between two length classes, the left one being no longer than the right.
struct Root {
    ClassRef left;
    ClassRef right;
    kernels::Band band;
    bool reversed;            // the right rows are reverse complements
    bool swapped;             // the right class holds each pair's first sequence
    bool unfiltered = false;  // every canonical candidate is verified, as in the paper

    // Within one class each pair would turn up both ways round; only left < right is kept.
    [[nodiscard]] bool ordered() const { return left.of == right.of; }
    [[nodiscard]] kernels::Rows left_rows() const { return left.set->rows(*left.of); }
    [[nodiscard]] kernels::Rows right_rows() const { return right.set->rows(*right.of, reversed); }
};

// Letters [begin, end) of the left rows. Every pair that gets as far as this block has at most
// `errors` edits from `begin` on.
struct Block {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t errors;
};

// The offsets, from `low` to `high`, at which a block is sought in the right rows.
struct Offsets {
    std::int32_t low;
    std::int32_t high;

    std::int32_t operator[](std::size_t i) const { return low + static_cast<std::int32_t>(i); }
    [[nodiscard]] std::uint32_t count() const {
        return static_cast<std::uint32_t>(std::max(high - low + 1, 0));
    }
};

// Only a block with exactly `errors` edits from its start on is needed. The offset there is made
// by the edits before it, and those that remain must turn it into the difference in length.
inline Offsets offsets_for(const Root& root, std::uint32_t errors) {
    const auto surplus = static_cast<std::int32_t>(root.right.of->length - root.left.of->length);
    const auto after = static_cast<std::int32_t>(errors);
    const auto before = static_cast<std::int32_t>(root.band.errors - errors);
    return {std::max({root.band.low, -before, surplus - after}),
            std::min({root.band.high, before, surplus + after})};
}

// Those of them that keep the block inside the right rows.
inline Offsets offsets_for(const Root& root, const Block& block) {
    const Offsets all = offsets_for(root, block.errors);
    return {std::max(all.low, -static_cast<std::int32_t>(block.begin)),
            std::min(all.high, static_cast<std::int32_t>(root.right.of->length - block.end))};
}

// An occurrence list: contiguous rows, and their ascending row numbers in their class.
struct RowList {
    kernels::Rows rows;
    const std::uint32_t* ids;  // null for a whole class
    std::uint32_t count;

    [[nodiscard]] RowList slice(std::uint32_t begin, std::uint32_t end) const {
        return {{rows[begin], rows.length, rows.planes}, ids + begin, end - begin};
    }
};

// One step of a chain: the parent was cut into blocks, and the last of `passed` matched.
struct Chain {
    const Chain* parent;
    std::span<const Block> passed;
    unsigned length;
};

// A node owns the pairs of its lists that satisfy all its probes.
struct Node {
    RowList left;
    RowList right;
    const Chain* chain;  // null at the root
    std::span<const kernels::Probe> probes;

    [[nodiscard]] bool same_rows() const { return left.rows.data == right.rows.data; }
    [[nodiscard]] unsigned depth() const { return chain == nullptr ? 0 : chain->length; }
};

}  // namespace slidesort::detail
