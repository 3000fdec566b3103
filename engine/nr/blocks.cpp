// Of n blocks that do not overlap, k edits leave n - k intact, on diagonals within k of each other.
// docs/methods/nr.md has the proof.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/nr/candidates.hpp"
#include "engine/seed/placement.hpp"

namespace slidesort::detail {
namespace {

// With fewer hits than this for each block, choosing among them costs more than it saves.
constexpr std::size_t kFewHitsPerBlock = 8;
// Real sequences share short motifs, so at least this many hits are asked for if they are cheap.
constexpr std::uint32_t kLeastHits = 5;
// And so many standard deviations more than chance gives.
constexpr double kSigmas = 5;
// Counting in bins widens a window by up to this factor.
constexpr double kBinSlack = 1.5;
// So many ranges fill a vector or two, and are aligned without further thought.
constexpr std::size_t kFewRanges = 8;
// Nanoseconds that are not worth a decision.
constexpr double kSmallCost = 1000;

std::size_t hits_of(std::span<const SeedHits> blocks) {
    std::size_t hits = 0;
    for (const SeedHits& block : blocks) hits += block.count;
    return hits;
}

// Judged from pairs of blocks at both ends and in the middle, since repeats seldom reach all three.
std::size_t usual_hits(std::span<const SeedHits> blocks) {
    const auto at = [&](std::size_t eighth) {
        return blocks[(blocks.size() - 1) * eighth / 8].count;
    };
    return std::min({at(0) + at(1), at(4) + at(5), at(7) + at(8)});
}

// If the target is the inner one, up to k letters at the query's two ends hang over it. Returns
// the most blocks that those can touch.
std::uint32_t overhanging(const Query& query, std::span<const SeedHits> blocks) {
    const auto near_an_end = std::ranges::count_if(blocks, [&](const SeedHits& block) {
        return block.begin < query.limit ||
               block.begin + query.width + query.context.letters + query.limit > query.length;
    });
    return std::min(static_cast<std::uint32_t>(near_an_end),
                    (query.limit + query.context.letters + 2 * (query.width - 1)) / query.width);
}

// Blocks that do not overlap, spread out so that one repeat holds few of them.
std::span<SeedHits> look_up_blocks(Candidates& candidates, std::uint32_t count) {
    const Query& query = candidates.query();
    const auto begins = candidates.arena().take<std::uint32_t>(count);
    place_side_by_side(query.length / count, begins);
    const std::uint32_t margin = (query.length - begins.back() - query.width) / 2;
    for (std::uint32_t& begin : begins) begin += margin;
    SLIDESORT_ASSERT(
        is_valid_placement(query.width, begins, [&](std::size_t) { return query.length; }));
    return candidates.look_up(begins);
}

class BlockFilter final : public Filter {
public:
    BlockFilter(const CostModel& model, bool always_all_kmers)
        : model_(model), always_all_kmers_(always_all_kmers) {}

    [[nodiscard]] bool lossless() const override { return true; }

    void select(Candidates& candidates) const override {
        const Query& query = candidates.query();
        const std::uint32_t room =
            query.width == 0
                ? 0
                : std::min(query.length / query.width, query.limit + DiagonalCounter::kMostHits);
        if (room <= query.limit || !select_by_blocks(candidates, room)) {
            candidates.add_all(Inner::query);
            candidates.add_all(Inner::target);
        }
    }

private:
    // False if aligning every target is quicker.
    bool select_by_blocks(Candidates& candidates, std::uint32_t room) const {
        const std::uint32_t limit = candidates.query().limit;
        const SearchSize size = candidates.size();
        std::span<SeedHits> all =
            look_up_blocks(candidates, std::min(room, limit + wanted_hits(limit)));
        // Each block in a repeat needs another in its place.
        if (all.size() < room &&
            is_repeat(std::ranges::max(all, {}, &SeedHits::count).count, usual_hits(all)))
            all = look_up_blocks(candidates, room);
        std::span<SeedHits> blocks = rarest(all, candidates);
        const std::uint32_t width = candidates.query().width;
        if (model_.counting_cost(width, static_cast<double>(hits_of(blocks)), 0) * size.letters /
                candidates.segment_letters() >
            model_.search_cost(size, 0) + kSmallCost)
            return false;
        const auto count = [&] {
            SLIDESORT_ASSERT(blocks.size() > limit);
            candidates.count(blocks, limit);
            return candidates.ranges(Inner::query,
                                     static_cast<std::uint32_t>(blocks.size()) - limit);
        };
        std::span<DiagonalRange> ranges = count();
        // Many relatives pass where few blocks are asked for. All blocks tell the close ones apart.
        if (ranges.size() > kFewRanges && blocks.size() < room) {
            if (all.size() < room) all = look_up_blocks(candidates, room);
            if (model_.counting_cost(width, static_cast<double>(hits_of(all)),
                                     static_cast<double>(hits_of(all))) <
                static_cast<double>(ranges.size()) * CostModel::related_cost(size)) {
                blocks = all;
                ranges = count();
            }
        }
        candidates.add(Inner::query, ranges);

        if (limit == 0 || candidates.size(Inner::target).targets == 0) return true;
        const std::size_t spoilt = limit + overhanging(candidates.query(), blocks);
        if (spoilt < blocks.size()) {
            candidates.add(Inner::target,
                           candidates.ranges(Inner::target,
                                             static_cast<std::uint32_t>(blocks.size() - spoilt)));
        } else if (model_.all_kmers_cost(size, width, candidates.segment_letters()) <
                       model_.search_cost(candidates.size(Inner::target), 0) ||
                   always_all_kmers_) {
            select_inner_targets(candidates);
        } else {
            candidates.add_all(Inner::target);
        }
        return true;
    }

    // By the target's blocks, which may lie anywhere in the query. There are `width` ways to cut it
    // into blocks, and the edits spoil at most `limit` in each.
    static void select_inner_targets(Candidates& candidates) {
        const Query& query = candidates.query();
        const auto begins = candidates.arena().take<std::uint32_t>(query.hashes.size());
        std::iota(begins.begin(), begins.end(), 0U);
        SLIDESORT_ASSERT(begins.size() > std::size_t{query.limit} * query.width);
        // The target may end that much sooner than the query.
        candidates.count(candidates.look_up(begins, query.limit), query.limit);
        const auto least = static_cast<std::uint32_t>(begins.size()) - query.limit * query.width;
        candidates.add(
            Inner::target,
            candidates.ranges(Inner::target, std::min(least, DiagonalCounter::kMostHits)));
    }

    // Drops the commonest blocks, as long as the rest still select. Those in repeats go in any
    // case.
    std::span<SeedHits> rarest(std::span<SeedHits> blocks, const Candidates& candidates) const {
        const std::size_t hits = hits_of(blocks);
        if (hits < kFewHitsPerBlock * blocks.size()) return blocks;
        const Query& query = candidates.query();
        const double windows = candidates.segment_letters() / (query.limit + 1.0);
        const std::size_t lost =
            candidates.size(Inner::target).targets > 0 ? overhanging(query, blocks) : 0;
        const std::size_t usual = usual_hits(blocks);
        std::ranges::make_heap(blocks, {}, &SeedHits::count);
        for (std::size_t rest = hits; blocks.size() > query.limit + 1;
             blocks = blocks.first(blocks.size() - 1)) {
            const std::size_t commonest = blocks.front().count;
            rest -= commonest;
            // The hits that a window needs to stand out from chance.
            const double chance =
                static_cast<double>(rest) * model_.context_chance(query.width) / windows;
            const double needed = kLeastHits + static_cast<double>(lost) +
                                  kSigmas * std::sqrt(chance) + kBinSlack * chance;

            if (!is_repeat(commonest, usual) &&
                static_cast<double>(blocks.size() - 1 - query.limit) < needed)
                break;
            std::ranges::pop_heap(blocks, {}, &SeedHits::count);
        }
        return blocks;
    }

    const CostModel& model_;
    bool always_all_kmers_;
};

}  // namespace

std::unique_ptr<Filter> make_block_filter(const CostModel& model, bool always_all_kmers) {
    return std::make_unique<BlockFilter>(model, always_all_kmers);
}

}  // namespace slidesort::detail
