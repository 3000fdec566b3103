#include <cmath>

#include "engine/pairs/tree/planner.hpp"

namespace slidesort::detail {
namespace {

using kernels::kRowsPerDraw;

// A node gets one more batch of drawn rows for this many rows of its own.
constexpr std::uint32_t kRowsPerBatch = 2048;
// Counts below this are too noisy to use; beyond them, letters are taken to be independent.
constexpr std::uint32_t kReliablePairs = 8;

// A fixed shuffle of 0 to 63, so that the rows paired in a batch are unrelated even in sorted
// input.
constexpr std::array<std::uint8_t, kRowsPerDraw> kShuffle = [] {
    std::array<std::uint8_t, kRowsPerDraw> order{};
    std::uint64_t state = 1;
    for (std::uint8_t i = 0; i < kRowsPerDraw; ++i) {
        state = state * 6364136223846793005 + 1442695040888963407;
        order[i] = i;
        std::swap(order[i], order[(state >> 33) % (i + 1U)]);
    }
    return order;
}();

std::span<const std::uint64_t> draw_side(const kernels::KernelSet& kernels, Arena& arena,
                                         const RowList& side, std::uint32_t batches,
                                         std::uint32_t positions) {
    const auto chosen = arena.take<std::uint32_t>(batches * kRowsPerDraw);
    const std::uint64_t step = (std::uint64_t{side.count} << 16) / chosen.size();
    for (std::size_t i = 0; i < chosen.size(); ++i) {
        const std::uint64_t stratum =
            std::uint64_t{kShuffle[i % kRowsPerDraw]} * batches + i / kRowsPerDraw;
        chosen[i] = static_cast<std::uint32_t>(stratum * step >> 16);
    }
    const auto columns =
        arena.take<std::uint64_t>(std::size_t{positions} * side.rows.planes * batches);
    kernels.transpose_rows(side.rows, chosen.data(), batches, positions, columns.data());
    return columns;
}

// A block may be sought beyond the positions of the left rows, which may also be the right rows.
std::uint32_t right_positions(const Node& node, std::uint32_t positions) {
    return std::min(node.right.rows.length, positions + kMaxDistance + kMaxFreeEnds);
}

}  // namespace

DrawnRows::DrawnRows(const kernels::KernelSet& kernels, Arena& arena, const Node& node,
                     std::uint32_t positions)
    : kernels_(kernels),
      planes_(node.left.rows.planes),
      batches_(std::min<std::uint32_t>(
          1 + std::max(node.left.count, node.right.count) / kRowsPerBatch, kernels::kMostDraws)),
      positions_(positions),
      pairs_(static_cast<float>(batches_ * kRowsPerDraw * kernels::kPartnersPerRow)),
      left_(draw_side(kernels, arena, node.left, batches_,
                      node.same_rows() ? right_positions(node, positions) : positions)),
      right_(node.same_rows() ? left_
                              : draw_side(kernels, arena, node.right, batches_,
                                          right_positions(node, positions))),
      bits_before_(arena.take<float>(positions + 1)),
      agreeing_(arena.take<std::uint32_t>(positions)) {
    bits_before_[0] = 0;
    for (std::uint32_t at = 0; at < positions; ++at) {
        walk(left_, at, at, 1, 0);
        bits_before_[at + 1] =
            bits_before_[at] + std::log2((pairs_ + 1) / static_cast<float>(agreeing_[0] + 1));
    }
}

std::uint32_t DrawnRows::walk(std::span<const std::uint64_t> right, std::uint32_t begin,
                              std::uint32_t right_begin, std::uint32_t count,
                              std::uint32_t floor) const {
    const std::size_t column = std::size_t{planes_} * batches_;
    return kernels_.agreement(
        {&left_[begin * column], &right[right_begin * column], planes_, batches_, count, floor},
        agreeing_.data());
}

std::uint32_t DrawnRows::reach(std::uint32_t begin, float bits) const {
    if (begin >= positions_) return positions_ + 1;
    const auto wanted = static_cast<std::uint32_t>(pairs_ * std::exp2(-bits)) + 1;
    const std::uint32_t walked =
        walk(left_, begin, begin, positions_ - begin, std::max(wanted, kReliablePairs));
    if (wanted >= kReliablePairs)
        return agreeing_[walked - 1] < wanted ? begin + walked : positions_ + 1;

    const std::uint32_t measured = agreeing_[walked - 1] >= kReliablePairs ? walked : walked - 1;
    const float found =
        measured == 0 ? 0 : std::log2(pairs_ / static_cast<float>(agreeing_[measured - 1]));
    const float target = bits_before_[begin + measured] + bits - found;
    const auto end = std::ranges::lower_bound(bits_before_.subspan(begin + measured + 1), target);
    return static_cast<std::uint32_t>(end - bits_before_.begin());
}

float DrawnRows::matching(const Block& block, std::int32_t offset) const {
    const std::uint32_t walked =
        walk(right_, block.begin, block.begin + static_cast<std::uint32_t>(offset),
             block.end - block.begin, 1);
    // Too rare to count: go by the information in the block.
    const std::uint32_t agreeing = agreeing_[walked - 1];
    const float expected = pairs_ * std::exp2(-independent_bits(block.begin, block.end));
    return (agreeing < 2 ? std::min(expected, 1.0F) : static_cast<float>(agreeing)) / pairs_;
}

}  // namespace slidesort::detail
