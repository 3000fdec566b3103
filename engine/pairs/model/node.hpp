// The pattern tree's roots and nodes. docs/algorithm.md proves the invariants stated here.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/containers/occurrences.hpp"
#include "engine/runtime/arena.hpp"
#include "engine/runtime/shard.hpp"
#include "engine/sequence/distinct.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

// One length class of one collection.
struct ClassRef {
    const Distinct* sequences;
    const LengthClass* length_class;

    [[nodiscard]] std::uint32_t length() const { return length_class->length; }
    [[nodiscard]] std::uint32_t count() const { return length_class->count; }
    [[nodiscard]] std::uint32_t id_of(std::uint32_t row) const {
        return length_class->first_id + row;
    }
    [[nodiscard]] kernels::Rows rows(bool reversed = false) const {
        return sequences->rows(*length_class, reversed);
    }
};

struct Block;
struct Node;

// Rows of one length that stand in for those of a root's classes. The root's band holds for them.
class RootView {
public:
    RootView() = default;
    RootView(const RootView&) = delete;
    RootView& operator=(const RootView&) = delete;
    virtual ~RootView() = default;

    // The root's node, in the arena, with the left rows that the shard owns.
    [[nodiscard]] virtual Node node(Runtime& runtime, Shard shard) const = 0;
    // The same with the rows whose key for one block is in the range. The keys are those of
    // MetricRules::key_places(), and key_blocks() says where their letters lie in these rows.
    [[nodiscard]] virtual Node node_in_range(Runtime& runtime, std::size_t block,
                                             KeyRange range) const = 0;
    [[nodiscard]] virtual std::vector<Block> key_blocks() const = 0;
    // Sets each pair's distance, to any above the limit if another root is to report the pair.
    virtual void measure(std::span<kernels::Candidate> pairs) const = 0;

    std::uint32_t length = 0;
    double rows = 0;  // of both sides
};

// All pairs between two length classes. Without a view, the left one is no longer than the right.
struct Root {
    ClassRef left;
    ClassRef right;
    kernels::Band band;
    bool reversed;  // the right rows are reverse complements
    bool swapped;   // the right class holds each pair's first sequence
    const RootView* view = nullptr;

    // Of the rows that the tree splits.
    [[nodiscard]] std::uint32_t left_length() const {
        return view != nullptr ? view->length : left.length();
    }
    [[nodiscard]] std::uint32_t right_length() const {
        return view != nullptr ? view->length : right.length();
    }
    [[nodiscard]] double rows() const {
        return view != nullptr ? view->rows : static_cast<double>(left.count()) + right.count();
    }
    // Within one class each pair would turn up both ways round; only left < right is kept.
    [[nodiscard]] bool ordered() const { return left.length_class == right.length_class; }
    [[nodiscard]] kernels::Rows left_rows() const { return left.rows(); }
    [[nodiscard]] kernels::Rows right_rows() const { return right.rows(reversed); }
};

inline double rows_of(std::span<const Root> roots) {
    double rows = 0;
    for (const Root& root : roots) rows += root.rows();
    return rows;
}

// A column is the roots that share their right rows, which list_roots() keeps together.
inline std::vector<std::span<const Root>> columns_of(std::span<const Root> roots) {
    std::vector<std::span<const Root>> columns;
    for (auto first = roots.begin(); first != roots.end(); first += std::ssize(columns.back())) {
        columns.emplace_back(first, std::find_if(first, roots.end(), [&](const Root& root) {
                                 return root.right.length_class != first->right.length_class ||
                                        root.reversed != first->reversed;
                             }));
    }
    return columns;
}

// Letters [begin, end) of the left rows. Every pair that gets as far as this block has at most
// `errors` edits from `begin` on.
struct Block {
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t errors;
};

// One of `grid` equal blocks of so many letters, which start at `first`.
inline Block grid_block(std::uint64_t index, std::uint64_t grid, std::uint64_t letters,
                        std::uint32_t errors, std::uint32_t first = 0) {
    return {static_cast<std::uint32_t>(first + index * letters / grid),
            static_cast<std::uint32_t>(first + (index + 1) * letters / grid), errors};
}

// The offsets, from `low` to `high`, at which a block is sought in the right rows.
struct Offsets {
    std::int32_t low;
    std::int32_t high;

    std::int32_t operator[](std::size_t i) const { return low + static_cast<std::int32_t>(i); }
    [[nodiscard]] std::uint32_t count() const {
        return static_cast<std::uint32_t>(std::max(high - low + 1, 0));
    }
};

// The offsets at which a block can match if exactly `errors` edits lie from its start on. The edits
// before the block must make the offset, and those after it must turn that into the difference in
// length. A free end does as much as so many edits.
inline Offsets offsets_for(const Root& root, std::uint32_t errors) {
    const auto length_difference =
        static_cast<std::int32_t>(root.right_length() - root.left_length());
    const auto after = static_cast<std::int32_t>(errors + root.band.free);
    const auto before = static_cast<std::int32_t>(root.band.errors - errors + root.band.free);
    return {std::max({root.band.low, -before, length_difference - after}),
            std::min({root.band.high, before, length_difference + after})};
}

// Those offsets that keep the block inside the right rows.
inline Offsets offsets_for(const Root& root, const Block& block) {
    const Offsets all = offsets_for(root, block.errors);
    return {std::max(all.low, -static_cast<std::int32_t>(block.begin)),
            std::min(all.high, static_cast<std::int32_t>(root.right_length() - block.end))};
}

// An occurrence list: contiguous rows, and their ascending row numbers in their class.
struct RowList {
    kernels::Rows rows;
    const std::uint32_t* ids;  // null for a whole class
    std::uint32_t count;

    [[nodiscard]] std::uint32_t row(std::size_t i) const {
        return ids != nullptr ? ids[i] : static_cast<std::uint32_t>(i);
    }
    [[nodiscard]] RowList slice(std::uint32_t begin, std::uint32_t end) const {
        return {{rows[begin], rows.length, rows.planes}, ids + begin, end - begin};
    }
};

// One step of a chain: the parent was cut into blocks, and the last of `passed` matched.
struct Chain {
    const Chain* parent;
    std::span<const Block> passed;
    unsigned length;
    // At a negative offset the block is then that of the right row, and is sought in the left one.
    bool mirrored = false;

    // Where the bound of a passed block starts to hold, in the left rows.
    [[nodiscard]] std::uint32_t region_of(const Block& block, kernels::Band band) const {
        return block.begin +
               (mirrored ? std::min(block.errors, static_cast<std::uint32_t>(band.high)) : 0);
    }
};

// The letters of the left rows in which those of a node differ, if the others are much the same.
struct RowWindow {
    std::uint32_t begin = 0;
    std::uint32_t letters = 0;  // 0 if the node has no such window
    double cost_share = 1;      // to compare a pair there, against comparing all its letters
};

// A node owns the pairs of its lists that satisfy all its probes.
struct Node {
    RowList left;
    RowList right;
    const Chain* chain;  // null at the root
    std::span<const kernels::Probe> probes;
    RowWindow window{};

    [[nodiscard]] bool same_rows() const { return left.rows.data == right.rows.data; }
    [[nodiscard]] unsigned depth() const { return chain == nullptr ? 0 : chain->length; }
};

inline Node node_of(const Root& root) {
    return {{root.left_rows(), nullptr, root.left.count()},
            {root.right_rows(), nullptr, root.right.count()},
            nullptr,
            {}};
}

// The lemma's premise: blocks of the core that are in order and disjoint, whose bounds count down
// to 0.
inline bool is_valid_split(std::span<const Block> blocks, kernels::Band band,
                           std::uint32_t length) {
    std::uint32_t end = band.free;
    for (std::size_t i = 0; i < blocks.size(); ++i) {
        if (blocks[i].begin < end || blocks[i].end < blocks[i].begin ||
            blocks[i].errors != blocks.size() - 1 - i)
            return false;
        end = blocks[i].end;
    }
    return end <= band.core_end(length);
}

// Its other premise: the chain has shown that no more edits than `first.errors` lie from
// `first.begin` on.
inline bool is_known_region(const Root& root, const Node& node, const Block& first) {
    for (const Chain* step = node.chain; step != nullptr; step = step->parent) {
        const auto implies = [&](const Block& passed) {
            return step->region_of(passed, root.band) <= first.begin &&
                   passed.errors <= first.errors;
        };
        if (std::ranges::any_of(step->passed, implies)) return true;
    }
    return first.errors >= root.band.errors;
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

inline std::uint32_t key_of(const kernels::KernelSet& kernels, kernels::Rows rows, std::size_t row,
                            const Block& block) {
    std::array<std::uint32_t, 1 + kernels::kPadding / sizeof(std::uint32_t)> key{};
    BlockKeys{kernels, rows, block.begin, block.end, 0}(row, std::span(key).first(1));
    return key[0];
}

// Copies the chosen rows, so that nothing below this point chases an index into main memory.
inline RowList gather(Arena& arena, const RowList& from, std::span<const std::uint32_t> indices) {
    constexpr std::size_t kLookAhead = 48;  // rows that are fetched ahead, to hide the wait
    const std::size_t stride = from.rows.stride();
    const std::uint8_t* source = from.rows.data;
    auto* const rows = arena.take_padded<std::uint8_t>(indices.size() * stride).data();
    for (std::size_t i = 0; i < indices.size(); ++i) {
        if (from.ids == nullptr && i + kLookAhead < indices.size())
            prefetch_padded(source + indices[i + kLookAhead] * stride);
        copy_padded(reinterpret_cast<const char*>(source + indices[i] * stride), stride,
                    reinterpret_cast<char*>(rows + i * stride));
    }
    if (from.ids != nullptr) {
        const auto ids = arena.take_padded<std::uint32_t>(indices.size());
        std::ranges::transform(indices, ids.begin(), [&](std::uint32_t i) { return from.ids[i]; });
        indices = ids;
    }
    return {{rows, from.rows.length, from.rows.planes},
            indices.data(),
            static_cast<std::uint32_t>(indices.size())};
}

}  // namespace slidesort::detail
