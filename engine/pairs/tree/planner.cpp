#include "engine/pairs/tree/planner.hpp"

#include <cmath>
#include <ranges>
#include <tuple>

namespace slidesort::detail {
namespace {

// Costs in nanoseconds. Only their ratios matter: they set the size of the leaves.
constexpr double kOperationCost = 0.2;  // one vector operation of the sieve
constexpr double kRowCost = 12;         // keying, sorting and copying a row, for one list
constexpr double kListCost = 300;       // setting up one list
constexpr double kPlanCost = 2000;  // drawing rows from a node: a fixed cost, and one per letter
constexpr double kPlanCostPerLetter = 40;
// Rows that have met are alike, so the sieve seldom gives up early on them, and tests their probes.
constexpr double kMetPairFactor = 4;
// A close pair meets in most blocks, each time in a leaf so small that setting it up is the cost.
constexpr double kClosePairFactor = 8;
constexpr double kLookUpsPerRow = 3;  // a look-up in an index costs as much as so many rows

// A split must promise to beat the leaf by this factor, since pairs that are close meet repeatedly.
constexpr double kRequiredGain = 1.25;
// Deeper chains gain nothing, and each step adds probes.
constexpr unsigned kMaxDepth = 24;
// Blocks lie within this many letters, which bounds the size of the drawn rows.
constexpr std::uint32_t kPlannedLetters = 65536;
// A block with this much information is unique among any number of rows.
constexpr float kAmpleBits = 56;
// The last block takes up to this many letters that the others left.
constexpr std::uint32_t kLeftoverLetters = 32;
// In an uneven cut, the last block gets this share of the information that the others get.
constexpr float kWeakBlock = 0.33F;
// Halvings in the search for the most information that every block can have.
constexpr int kSearchSteps = 6;

// The sieve's vector operations for each diagonal, besides one for each plane, and for each pair.
constexpr double kOperationsPerDiagonal = 5;
constexpr double kOperationsPerPair = 6;
// A block that is sought at n offsets gets this share of log2(n) further bits.
constexpr float kBitsPerOffsetDoubling = 0.5F;

// A window must hold this share of the rows' information, and so many bits for each edit and one.
// With fewer bits, most pairs of a dense family pass it, and are then sieved twice.
constexpr float kWindowShare = 0.8F;
constexpr float kWindowBitsPerEdit = 6;

// Excerpts pay if the rows outgrow the cache, and a row shares its key with so many others. An
// excerpt must hold so many bits outside the block, and more for each edit.
constexpr std::uint32_t kLeastExcerptRows = 400'000;
constexpr double kLeastExcerptPartners = 0.5;
constexpr double kMostExcerptPartners = kernels::kLargestExcerptBucket / 2.0;
constexpr float kExcerptBits = 8;
constexpr float kExcerptBitsPerEdit = 4;

double cost_per_pair(const kernels::KernelSet& kernels, const Root& root, std::uint32_t letters) {
    const kernels::Rows left{nullptr, letters, root.left_rows().planes};
    const bool whole_words = left.length > 32 || kernels.vector_bytes == 8;
    const auto bytes = static_cast<double>(whole_words ? 8 * ((left.length + std::size_t{63}) / 64)
                                                       : kernels::plane_bytes(left.length));
    const double operations =
        root.band.diagonals() * (left.planes + kOperationsPerDiagonal) + kOperationsPerPair;
    // Narrow vectors issue about twice as often as the widest.
    const double vector_bytes =
        static_cast<double>(std::min<std::size_t>(kernels.vector_bytes * 3 / 2, 64));
    return operations * kOperationCost * bytes / vector_bytes;
}

// Blocks end within so many letters of the left rows.
std::uint32_t planned_letters(const Root& root, const Node& node) {
    return std::min(root.band.core_end(node.left.rows.length), kPlannedLetters);
}

}  // namespace

Planner::Planner(const kernels::KernelSet& kernels, const Root& root, const Tuning& tuning)
    : kernels_(kernels),
      root_(root),
      tuning_(tuning),
      ordered_(root.ordered()),
      pair_cost_(cost_per_pair(kernels, root, root.left_length())) {
    for (std::uint32_t errors = 0, total = 0; errors <= root.band.errors; ++errors) {
        chains_.push_back(total += offsets_for(root, errors).count());
    }
    if (tuning.chain_length > 0) {
        least_fixed_cost_ = chains_.back() * pair_cost_ * tuning.least_pairs_per_list;
        least_row_cost_ = 0;
    } else {
        const std::uint32_t letters = std::min(root.left_length(), kPlannedLetters);
        least_fixed_cost_ = (kPlanCost + kPlanCostPerLetter * letters) * tuning.split_cost_factor;
        least_row_cost_ =
            kRowCost * (1 + std::min(root.band.errors, 2U)) * tuning.split_cost_factor;
    }
}

std::span<const Block> Planner::plan(Arena& arena, Node& node) const {
    if (!worth_planning(node.left.count, node.right.count, node.window)) return {};
    if (tuning_.chain_length > 0) return forced_blocks(arena, node);
    if (node.depth() == kMaxDepth) return {};

    const auto storage = arena.take<Block>(root_.band.errors + 1);
    const Arena::Scope scope(arena);
    const auto choices = regions(arena, node);
    if (choices.empty() ||
        split_cost(node, choices.back().errors) * kRequiredGain > sieve_cost(node))
        return {};

    const DrawnRows drawn(kernels_, arena, node, planned_letters(root_, node));
    node.window = window_of(drawn);
    const double leaf_cost = sieve_cost(node);
    const Region region = std::ranges::min(
        choices, {}, [&](Region choice) { return expected_cost(node, drawn, choice); });
    const auto blocks = storage.first(region.errors + 1);
    if (!best_cut(drawn, region, 1, blocks)) return {};
    const double splitting = split_cost(node, region.errors);
    const double meeting = meeting_share(drawn, blocks);
    if ((splitting + leaf_cost * meeting) * kRequiredGain > leaf_cost) return {};

    // The last block is sought at one offset only, so its children are cheap to split again. Where
    // the leaves cost more than a split, try giving most of its letters to the other blocks.
    const auto uneven = arena.take<Block>(blocks.size());
    if (leaf_cost * meeting > splitting && region.errors > 0 &&
        best_cut(drawn, region, kWeakBlock, uneven)) {
        const double others = meeting_share(drawn, uneven.first(region.errors));
        const double last = meeting_share(drawn, uneven.last(1));
        if (splitting + leaf_cost * (others + 2 * last * meeting) < leaf_cost * meeting)
            std::ranges::copy(uneven, blocks.begin());
    }
    return blocks;
}

std::optional<Planner::Excerpt> Planner::excerpt_for(Arena& arena, const Node& node,
                                                     const Block& block) const {
    const std::uint32_t errors = root_.band.errors;
    const std::uint32_t positions = std::min(node.left.rows.length, kPlannedLetters);
    const std::uint32_t surplus = root_.right_length() - root_.left_length();
    const std::uint32_t letters = kernels::kExcerptLetters - surplus;
    if (errors == 0 || errors > kernels::kMostExcerptErrors || positions < letters ||
        block.end > positions || root_.band.free > 0)
        return {};
    // docs/algorithm.md proves the bound for those that lie in the block's region.
    const auto excerpt_at = [&](std::uint32_t at) {
        return Excerpt{
            at, at < block.begin ? errors : std::clamp(2 * block.errors + surplus, 1U, errors)};
    };
    if (tuning_.always_excerpts) return excerpt_at(block.end % (positions - letters + 1));
    if (node.left.count < kLeastExcerptRows || node.left.rows.planes != kernels::kLowPlanes)
        return {};

    const Arena::Scope scope(arena);
    const DrawnRows drawn(kernels_, arena, node, positions);
    const auto spare_bits = [&](std::uint32_t at) {
        const std::uint32_t end = at + letters;
        return drawn.independent_bits(at, end) -
               drawn.independent_bits(std::clamp(block.begin, at, end),
                                      std::clamp(block.end, at, end)) -
               kExcerptBitsPerEdit * static_cast<float>(excerpt_at(at).errors);
    };
    const double partners = drawn.matching(block, 0) * static_cast<double>(node.left.count);
    if (partners < kLeastExcerptPartners || partners > kMostExcerptPartners) return {};
    // Fewer errors take less time.
    const std::uint32_t begin =
        std::ranges::max(std::views::iota(0U, positions - letters + 1), {}, [&](std::uint32_t at) {
            return std::tuple(spare_bits(at) >= kExcerptBits, errors - excerpt_at(at).errors,
                              spare_bits(at));
        });
    if (spare_bits(begin) < kExcerptBits) return {};
    return excerpt_at(begin);
}

bool Planner::mirrors(const Node& node) const {
    return ordered_ && node.same_rows() && root_.band.low == -root_.band.high &&
           root_.band.free == 0 && tuning_.chain_length == 0;
}

// The narrowest that fills a lane.
RowWindow Planner::window_of(const DrawnRows& drawn) const {
    const float wanted = std::max(kWindowShare * drawn.independent_bits(0, drawn.positions()),
                                  kWindowBitsPerEdit * static_cast<float>(root_.band.errors + 1));
    for (const std::uint32_t letters : {32U, 64U}) {
        if (root_.view != nullptr || root_.band.free > 0 || letters >= drawn.positions()) break;
        const auto bits_from = [&](std::uint32_t at) {
            return drawn.independent_bits(at, at + letters);
        };
        const std::uint32_t begin =
            std::ranges::max(std::views::iota(0U, drawn.positions() - letters + 1), {}, bits_from);
        const double share = cost_per_pair(kernels_, root_, letters) / pair_cost_;
        if (share < 1 && bits_from(begin) >= wanted) return {begin, letters, share};
    }
    return {};
}

Planner::FirstSplit Planner::first_split(Arena& arena, const Node& root) const {
    const std::uint32_t letters = planned_letters(root_, root);
    if (letters <= root_.band.free + root_.band.errors) return {};
    std::vector<Block> blocks(root_.band.errors + 1);
    const Arena::Scope scope(arena);
    const DrawnRows drawn(kernels_, arena, root, letters);
    if (!best_cut(drawn, {root_.band.free, root_.band.errors}, 1, blocks)) return {};
    const double meeting = meeting_share(drawn, blocks);
    return {meeting * kRequiredGain > 1 ? std::vector<Block>() : blocks, meeting, window_of(drawn)};
}

// Each further step of a chain keys a row once for each block. It tells rows apart about half as
// well as the first, since those that have met are alike.
double Planner::root_cost(const Root& like, double meeting, RowWindow window, bool indexed) const {
    const double left = like.left.count();
    const double right = like.right.count();
    const double blocks = root_.band.errors + 1.0;
    const double lists = chains_.back();
    const double rows = indexed ? lists * std::min(left, right) * kLookUpsPerRow
                                : blocks * left + (lists - (like.ordered() ? blocks : 0)) * right;
    double split = least_fixed_cost_ + rows * kRowCost + (blocks + lists) * kListCost;
    // The drawn rows seldom hold a close pair, yet most data have one for every few rows.
    if (like.left.length() == like.right.length())
        split += std::min(left, right) * blocks * pair_cost_ * kClosePairFactor;
    double best =
        left * right * (like.ordered() ? 0.5 : 1) * pair_cost_ * window.cost_share * kMetPairFactor;
    double leaves = best * meeting;
    for (unsigned depth = 0; depth < kMaxDepth && split < best; ++depth) {
        best = std::min(best, split + leaves);
        split *= blocks;
        leaves *= std::sqrt(meeting);
    }
    return best;
}

// How often a pair of the node meets in the children of these blocks, on average.
double Planner::meeting_share(const DrawnRows& drawn, std::span<const Block> blocks) const {
    double share = 0;
    for (const Block& block : blocks) {
        const Offsets offsets = offsets_for(root_, block);
        for (std::int32_t offset = offsets.low; offset <= offsets.high; ++offset)
            share += drawn.matching(block, offset);
    }
    return share;
}

// The paper's grid of errors + k equal blocks. Each step goes on from the block that last matched.
std::span<const Block> Planner::forced_blocks(Arena& arena, const Node& node) const {
    const std::uint64_t length = root_.band.core_letters(node.left.rows.length);
    const std::uint64_t grid =
        std::min(std::uint64_t{root_.band.errors} + tuning_.chain_length, length);
    if (root_.band.errors + node.depth() >= grid || node.depth() == kMaxDepth) return {};
    const std::uint32_t errors =
        node.chain == nullptr ? root_.band.errors : node.chain->passed.back().errors;
    // Blocks so short that even random rows would meet more often than before are not followed.
    const double bits =
        static_cast<double>(length * node.left.rows.planes) / static_cast<double>(grid);
    if (node.depth() > 0 && chains_[errors] > std::exp2(bits)) return {};
    const std::uint64_t first = node.depth() + root_.band.errors - errors;
    const auto blocks = arena.take<Block>(errors + 1);
    for (std::uint32_t i = 0; i <= errors; ++i)
        blocks[i] = grid_block(first + i, grid, length, errors - i, root_.band.free);
    return blocks;
}

Planner::Forecast Planner::forecast(Arena& arena) const {
    const Node node = node_of(root_);
    const double leaf = sieve_cost(node);
    const std::uint32_t letters = std::min(node.left.rows.length, kPlannedLetters);
    if (leaf < kPlanCost) return {leaf, leaf};
    const Arena::Scope scope(arena);
    const DrawnRows drawn(kernels_, arena, node, letters);
    Forecast forecast{grid_cost(forced_children(drawn), true), leaf};
    // The automatic plan gives its blocks equal information.
    for (unsigned chain = 1; chain <= kMaxDepth && root_.band.errors + chain <= letters; ++chain) {
        const float bits =
            drawn.independent_bits(0, letters) / static_cast<float>(root_.band.errors + chain);
        forecast.best = std::min(
            forecast.best,
            grid_cost(std::vector<double>(chain, std::exp2(std::min(bits, kAmpleBits))), false));
    }
    return forecast;
}

// For each depth of the forced tree, the number of lists into which a block divides the rows.
std::vector<double> Planner::forced_children(const DrawnRows& drawn) const {
    const std::uint32_t errors = root_.band.errors;
    const std::uint64_t letters = drawn.positions();
    const std::uint64_t grid = std::min(std::uint64_t{errors} + tuning_.chain_length, letters);
    std::vector<double> children;
    std::vector<Block> blocks(errors + 1);
    for (std::uint64_t depth = 0; errors + depth < grid && depth < kMaxDepth; ++depth) {
        for (std::uint32_t i = 0; i <= errors; ++i)
            blocks[i] = grid_block(depth + i, grid, letters, errors - i);
        children.push_back(chains_[errors] /
                           std::max<double>(meeting_share(drawn, blocks), std::exp2(-kAmpleBits)));
    }
    return children;
}

// Of a tree with so many children for each block, by depth. All nodes of one depth then have one
// size, so their costs are found from the leaves up, for each bound on the errors.
double Planner::grid_cost(std::span<const double> children, bool forced) const {
    const std::uint32_t most = root_.band.errors;
    const double block_bits = static_cast<double>(root_.left.length()) * root_.left_rows().planes /
                              static_cast<double>(most + children.size());
    std::vector<double> shares = {1};
    for (const double count : children) shares.push_back(shares.back() / count);
    std::vector<double> costs(most + 1);
    for (std::size_t depth = shares.size(); depth-- > 0;) {
        const bool last = depth == children.size();
        const double left = root_.left.count() * shares[depth];
        const double right = root_.right.count() * shares[depth];
        const double leaf = left * right * (ordered_ ? 0.5 : 1) * pair_cost_;
        double below = 0;
        for (std::uint32_t errors = 0; errors <= most; ++errors) {
            if (!last)
                below += offsets_for(root_, errors).count() * children[depth] * costs[errors];
            const double split = (errors + 1) * (left * kRowCost + kListCost) +
                                 chains_[errors] * (right * kRowCost + kListCost) + below;
            const bool follows = leaf > least_fixed_cost_ &&
                                 (depth == 0 || chains_[errors] <= std::exp2(block_bits));
            costs[errors] = !last && (forced ? follows : split < leaf) ? split : leaf;
        }
    }
    return costs[most];
}

// Every block that the chain has passed bounds the edits from its start on. Returns the widest
// region for each bound that has room for its blocks, most errors first.
std::span<const Planner::Region> Planner::regions(Arena& arena, const Node& node) const {
    const std::uint32_t letters = planned_letters(root_, node);
    const auto begins = arena.take<std::uint32_t>(root_.band.errors + 1);
    std::ranges::fill(begins, letters);
    begins.back() = root_.band.free;
    for (const Chain* step = node.chain; step != nullptr; step = step->parent) {
        for (const Block& block : step->passed)
            begins[block.errors] =
                std::min(begins[block.errors], step->region_of(block, root_.band));
    }
    const auto found = arena.take<Region>(begins.size());
    std::size_t count = 0;
    for (std::uint32_t errors = root_.band.errors + 1; errors-- > 0;) {
        if (begins[errors] + errors < letters) found[count++] = {begins[errors], errors};
    }
    return found.first(count);
}

double Planner::split_cost(const Node& node, std::uint32_t errors) const {
    const double left_lists = errors + 1;
    const double right_lists = chains_[errors] - (node.same_rows() ? left_lists : 0);
    const double rows = left_lists * node.left.count + right_lists * node.right.count;
    return (rows * kRowCost + (left_lists + right_lists) * kListCost) * tuning_.split_cost_factor;
}

double Planner::expected_cost(const Node& node, const DrawnRows& drawn, Region region) const {
    const double bits =
        drawn.independent_bits(region.begin, drawn.positions()) / (region.errors + 1.0);
    return split_cost(node, region.errors) +
           sieve_cost(node) * chains_[region.errors] * std::exp2(-bits);
}

// Gives each block `bits`, and more if it is sought at several offsets. False if they do not fit.
bool Planner::cut(const DrawnRows& drawn, Region region, float bits, float last_weight,
                  std::span<Block> blocks) const {
    std::uint32_t at = region.begin;
    for (std::uint32_t i = 0; i <= region.errors; ++i) {
        const std::uint32_t errors = region.errors - i;
        const std::uint32_t offsets = std::max(offsets_for(root_, errors).count(), 1U);
        const std::uint32_t end =
            drawn.reach(at, bits * (errors == 0 ? last_weight : 1) +
                                kBitsPerOffsetDoubling * std::log2(static_cast<float>(offsets)));
        if (end > drawn.positions()) return false;
        blocks[i] = {at, end, errors};
        at = end;
    }
    blocks.back().end = std::min(at + kLeftoverLetters, drawn.positions());
    return true;
}

bool Planner::best_cut(const DrawnRows& drawn, Region region, float last_weight,
                       std::span<Block> blocks) const {
    float too_many = drawn.independent_bits(region.begin, drawn.positions()) /
                     (static_cast<float>(region.errors) + last_weight);
    if (too_many > kAmpleBits && cut(drawn, region, kAmpleBits, last_weight, blocks)) return true;
    too_many = std::min(too_many, kAmpleBits) + 0.5F;
    float fitting = 0;
    for (int step = 0; step < kSearchSteps; ++step) {
        const float bits = (fitting + too_many) / 2;
        (cut(drawn, region, bits, last_weight, blocks) ? fitting : too_many) = bits;
    }
    return cut(drawn, region, fitting, last_weight, blocks);
}

}  // namespace slidesort::detail
