// Decides, node by node, whether to split and where to cut. No decision can change the result.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "engine/pairs/model/node.hpp"
#include "engine/pairs/model/tuning.hpp"
#include "engine/runtime/arena.hpp"

namespace slidesort::detail {

// What some rows, drawn evenly from a node, say about how well a stretch of letters tells them
// apart. Information is in bits: a stretch has b of them if one pair in 2^b agrees on it.
class DrawnRows {
public:
    // Covers the first `positions` letters of the left rows. Lives in the arena.
    DrawnRows(const kernels::KernelSet& kernels, Arena& arena, const Node& node,
              std::uint32_t positions);

    [[nodiscard]] std::uint32_t positions() const { return positions_; }

    // The information in letters [begin, end) if they were independent.
    [[nodiscard]] float independent_bits(std::uint32_t begin, std::uint32_t end) const {
        return bits_before_[end] - bits_before_[begin];
    }

    // The least end above `begin` that gives the stretch `bits`, or one past positions() if none
    // does.
    [[nodiscard]] std::uint32_t reach(std::uint32_t begin, float bits) const;

    // The share of the node's pairs in which the block matches at this offset.
    [[nodiscard]] float matching(const Block& block, std::int32_t offset) const;

private:
    std::uint32_t walk(std::span<const std::uint64_t> right, std::uint32_t begin,
                       std::uint32_t right_begin, std::uint32_t count, std::uint32_t floor) const;

    const kernels::KernelSet& kernels_;
    std::uint32_t planes_;
    std::uint32_t batches_;
    std::uint32_t positions_;
    float pairs_;
    std::span<const std::uint64_t> left_;
    std::span<const std::uint64_t> right_;
    std::span<float> bits_before_;
    std::span<std::uint32_t> agreeing_;  // the result of the last walk
};

class Planner {
public:
    Planner(const kernels::KernelSet& kernels, const Root& root, const Tuning& tuning);

    [[nodiscard]] double pairs(std::uint32_t left, std::uint32_t right) const {
        return static_cast<double>(left) * (ordered_ ? (right - 1) * 0.5 : right);
    }
    // The time, in nanoseconds, to sieve all pairs of two lists.
    [[nodiscard]] double sieve_cost(std::uint32_t left, std::uint32_t right,
                                    RowWindow window) const {
        return pairs(left, right) * pair_cost_ * window.cost_share;
    }
    [[nodiscard]] double sieve_cost(const Node& node) const {
        return sieve_cost(node.left.count, node.right.count, node.window);
    }

    // False for lists that are certainly a leaf.
    [[nodiscard]] bool worth_planning(std::uint32_t left, std::uint32_t right,
                                      RowWindow window) const {
        return sieve_cost(left, right, window) >
               least_fixed_cost_ + least_row_cost_ * (left + right);
    }

    // The blocks to split a node by, in the arena; none for a leaf. It may change the node's
    // window.
    [[nodiscard]] std::span<const Block> plan(Arena& arena, Node& node) const;
    struct Excerpt {
        std::uint32_t begin;
        std::uint32_t errors;  // the most between those of a pair that the block's children own
    };
    // What the occurrences of this block should carry, if anything.
    [[nodiscard]] std::optional<Excerpt> excerpt_for(Arena& arena, const Node& node,
                                                     const Block& block) const;
    // Whether one list of a split can serve for an offset and for its negative.
    [[nodiscard]] bool mirrors(const Node& node) const;
    // A split of the root that does not depend on its size, as an index or a range needs it.
    struct FirstSplit {
        std::vector<Block> blocks;  // none unless they are selective
        double meeting = 1;         // how often a pair meets in their children, on average
        RowWindow window{};
    };
    [[nodiscard]] FirstSplit first_split(Arena& arena, const Node& root) const;

    // The time in nanoseconds for a root like this one, whose pairs meet so often. If `indexed`,
    // its larger side has an index.
    [[nodiscard]] double root_cost(const Root& like, double meeting, RowWindow window,
                                   bool indexed) const;

    // The time in nanoseconds for the whole root, if its rows were unrelated.
    struct Forecast {
        double forced = 0;  // with the chain length of the tuning
        double best = 0;    // with the best one, stopping wherever that pays
    };
    [[nodiscard]] Forecast forecast(Arena& arena) const;

private:
    // From `begin` on, every pair of the node has at most `errors` edits.
    struct Region {
        std::uint32_t begin;
        std::uint32_t errors;
    };

    [[nodiscard]] std::span<const Block> forced_blocks(Arena& arena, const Node& node) const;
    [[nodiscard]] RowWindow window_of(const DrawnRows& drawn) const;
    [[nodiscard]] std::span<const Region> regions(Arena& arena, const Node& node) const;
    [[nodiscard]] double grid_cost(std::span<const double> children, bool forced) const;
    [[nodiscard]] std::vector<double> forced_children(const DrawnRows& drawn) const;
    [[nodiscard]] double split_cost(const Node& node, std::uint32_t errors) const;
    [[nodiscard]] double expected_cost(const Node& node, const DrawnRows& drawn,
                                       Region region) const;
    bool cut(const DrawnRows& drawn, Region region, float bits, float last_weight,
             std::span<Block> blocks) const;
    [[nodiscard]] double meeting_share(const DrawnRows& drawn, std::span<const Block> blocks) const;
    bool best_cut(const DrawnRows& drawn, Region region, float last_weight,
                  std::span<Block> blocks) const;

    const kernels::KernelSet& kernels_;
    const Root& root_;
    Tuning tuning_;
    bool ordered_;
    double pair_cost_;
    double least_fixed_cost_;
    double least_row_cost_;
    std::vector<std::uint32_t> chains_;  // [r]: the (block, offset) pairs of a split under r errors
};

}  // namespace slidesort::detail
