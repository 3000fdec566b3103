// Of n blocks that do not overlap, k edits leave n - k intact, on diagonals within k of each other.
// docs/methods/nr.md has the proof.
#include <algorithm>
#include <cmath>
#include <numeric>

#include "engine/nr/nr.hpp"
#include "engine/seed/placement.hpp"

namespace slidesort::detail {
namespace {

// With fewer hits than this for each block, choosing among them costs more than it saves.
constexpr std::size_t kFewHitsPerBlock = 24;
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
// Only a list that is this many times as long as by chance is looked at for runs.
constexpr double kCrowded = 16;
// A shorter one will do where a k-mer has less than this chance to be in a target of the query's
// length, since chance then never looks like a run.
constexpr double kRareInTarget = 0.1;
constexpr double kCrowdedIfRare = 3;
// Hits are not counted if the mean target has this many times those that it needs.
constexpr double kFamilyHits = 1.5;
// The hits in runs grow with the square of their length. For their memory, no more are counted.
constexpr std::size_t kMostRunHits = std::size_t{1} << 18;
// Counting them narrows the bands but rules out few targets, so it must be this much cheaper than
// aligning.
constexpr double kRunCountingSaving = 4;
// The q-grams settle a search if at most one target in so many passes, since blocks would cost more
// than aligning those.
constexpr double kTargetsPerGramHolder = 32;
// So many targets are worth a table of them.
constexpr double kLeastGramTargets = 64;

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
    const std::int64_t last_whole =
        std::int64_t{query.length} - query.width - query.context.letters;
    std::int64_t head = query.length;
    std::int64_t tail = query.length;
    std::uint32_t near_an_end = 0;
    for (const SeedHits& block : blocks) {
        head = std::min<std::int64_t>(head, block.begin);
        tail = std::min(tail, last_whole - block.begin);
        near_an_end += block.begin < query.limit || last_whole - block.begin < query.limit ? 1 : 0;
    }
    return std::min(near_an_end, overhung_blocks(query.limit, query.width, head, tail));
}

// The letters that blocks are cut from. Where most targets may be the inner one, few blocks must
// hit. The last one then needs its context.
std::uint32_t usable_letters(const Candidates& candidates) {
    const Query& query = candidates.query();
    const bool few_hits = 2 * candidates.size(Inner::target).targets > candidates.size().targets &&
                          query.length >= (query.limit + 2) * query.width + query.context.letters;
    return query.length - (few_hits ? query.context.letters : 0);
}

// Blocks that do not overlap, spread out so that one repeat holds few of them.
std::span<SeedHits> look_up_blocks(Candidates& candidates, std::uint32_t count) {
    const Query& query = candidates.query();
    const auto begins = candidates.arena().take<std::uint32_t>(count);
    const std::uint32_t usable = usable_letters(candidates);
    place_side_by_side(usable / count, begins);
    const std::uint32_t margin = (usable - begins.back() - query.width) / 2;
    for (std::uint32_t& begin : begins) begin += margin;
    SLIDESORT_ASSERT(
        is_valid_placement(query.width, begins, [&](std::size_t) { return query.length; }));
    return candidates.look_up(begins);
}

// The targets that have any of more than `spoilt` of the seeds. Those after the `plain` ones are in
// runs. They are taken first, since many of them share one list.
std::span<std::uint32_t> holders_of_any(const Candidates& candidates, std::span<SeedHits> seeds,
                                        std::size_t plain, std::size_t spoilt) {
    SLIDESORT_ASSERT(spoilt < seeds.size());
    const auto in_runs = seeds.subspan(plain);
    const auto longest_first = [](const SeedHits& seed) {
        return std::pair(~seed.count, seed.first);
    };
    if (!std::ranges::is_sorted(in_runs, {}, longest_first))
        std::ranges::sort(in_runs, {}, longest_first);
    const std::size_t from_runs = std::min(in_runs.size(), spoilt + 1);
    const auto lists = candidates.arena().take<SeedHits>(spoilt + 1);
    auto end =
        std::ranges::unique_copy(in_runs.first(from_runs), lists.begin(), {}, &SeedHits::first).out;
    const auto rarest = seeds.first(spoilt + 1 - from_runs);
    std::ranges::nth_element(seeds.first(plain), rarest.end(), {}, &SeedHits::count);
    end = std::ranges::copy(rarest, end).out;
    return candidates.holders({lists.begin(), end});
}

class BlockFilter final : public Filter {
public:
    BlockFilter(const CostModel& model, const NrTuning& tuning) : model_(model), tuning_(tuning) {}

    [[nodiscard]] bool lossless() const override { return true; }

    void select(Candidates& candidates) const override {
        const Query& query = candidates.query();
        const std::uint32_t room = query.width == 0
                                       ? 0
                                       : std::min(usable_letters(candidates) / query.width,
                                                  query.limit + DiagonalCounter::kMostHits);
        if (room > query.limit && select_by_blocks(candidates, room)) return;
        if (const auto passed = by_grams(candidates)) {
            add_both_ways(candidates, *passed);
        } else {
            add_every_target(candidates);
        }
    }

private:
    using Targets = std::optional<std::span<std::uint32_t>>;

    [[nodiscard]] Targets by_grams(const Candidates& candidates) const {
        if (!tuning_.grams.value_or(candidates.size().targets >= kLeastGramTargets))
            return std::nullopt;
        return candidates.gram_holders();
    }

    static void add_both_ways(Candidates& candidates, std::span<const std::uint32_t> holders) {
        candidates.add_holders(Inner::query, holders);
        candidates.add_holders(Inner::target, holders);
    }

    static void add_every_target(Candidates& candidates) {
        candidates.add_all(Inner::query);
        candidates.add_all(Inner::target);
    }

    // As among reads with constant flanks. Counting would then rule out few targets, and if they
    // are hardly longer than the query, it would not narrow their bands either.
    [[nodiscard]] bool most_targets_pass(const Candidates& candidates,
                                         std::span<const SeedHits> blocks,
                                         std::uint32_t room) const {
        const Query& query = candidates.query();
        const std::size_t targets = candidates.segment().ranks.size();
        if (targets <= kFewRanges ||
            candidates.segment().letters() > static_cast<double>(targets * (query.length + 1)))
            return false;
        std::size_t hits = 0;
        for (const SeedHits& block : blocks) hits += std::min<std::size_t>(block.count, targets);
        const double share =
            static_cast<double>(hits) / static_cast<double>(targets * blocks.size()) -
            model_.chance(query.width) * query.length;
        return share * room > kFamilyHits * (room - query.limit);
    }

    // To find the inner targets, if the blocks are too few for that.
    [[nodiscard]] double inner_cost(const Candidates& candidates,
                                    std::span<const SeedHits> blocks) const {
        const Query& query = candidates.query();
        const SearchSize equal = candidates.size(Inner::target);
        if (query.limit == 0 || equal.targets == 0 ||
            query.limit + overhanging(query, blocks) < blocks.size())
            return 0;
        return std::min(
            model_.search_cost(equal, 0),
            model_.all_kmers_cost(candidates.size(), query.width, candidates.segment().letters()));
    }

    // False if aligning every target is quicker.
    bool select_by_blocks(Candidates& candidates, std::uint32_t room) const {
        const std::uint32_t limit = candidates.query().limit;
        const SearchSize size = candidates.size();
        std::span<SeedHits> all =
            look_up_blocks(candidates, std::min(room, limit + wanted_hits(limit)));
        bool complete = all.size() == room;
        std::size_t plain = put_runs_last(candidates, all);
        // Each block in a repeat needs another in its place.
        if (!complete &&
            (plain < all.size() ||
             is_repeat(std::ranges::max(all, {}, &SeedHits::count).count, usual_hits(all)))) {
            all = look_up_blocks(candidates, room);
            plain = put_runs_last(candidates, all);
            complete = true;
        }
        if (plain < all.size() && select_in_runs(candidates, all, plain)) return true;
        if (plain > limit) all = all.first(plain);
        std::span<SeedHits> blocks = rarest(all, candidates);
        if (select_in_family(candidates, model_, tuning_, blocks.size(), hits_of(blocks),
                             inner_cost(candidates, blocks)))
            return true;
        if (most_targets_pass(candidates, all, room)) {
            add_every_target(candidates);
            return true;
        }
        const std::uint32_t width = candidates.query().width;
        if (model_.counting_cost(width, static_cast<double>(hits_of(blocks)), 0) * size.letters /
                candidates.segment().letters() >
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
            if (!complete) {
                all = look_up_blocks(candidates, room);
                plain = put_runs_last(candidates, all);
            }
            all = all.first(plain);
            const auto hits = static_cast<double>(hits_of(all));
            if (plain > blocks.size() &&
                model_.counting_cost(width, hits, hits) <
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
        } else if (model_.all_kmers_cost(size, width, candidates.segment().letters()) <
                       model_.search_cost(candidates.size(Inner::target), 0) ||
                   tuning_.always_all_kmers) {
            select_inner_targets(candidates);
        } else {
            candidates.add_all(Inner::target);
        }
        return true;
    }

    // Returns how many of the seeds are not in runs.
    std::size_t put_runs_last(const Candidates& candidates, std::span<SeedHits> seeds) const {
        const double chance = model_.chance(candidates.query().width);
        const double factor =
            chance * candidates.query().length < kRareInTarget ? kCrowdedIfRare : kCrowded;
        const double crowded =
            tuning_.always_runs ? 0 : factor * chance * candidates.segment().letters();
        const auto few =
            static_cast<std::size_t>(std::max<double>(crowded, Candidates::kFewEntries));
        const auto in_runs = std::ranges::partition(seeds, [&](const SeedHits& seed) {
            return seed.count <= few || !candidates.is_in_runs(seed);
        });
        return seeds.size() - in_runs.size();
    }

    // For a query with only `plain` blocks outside runs. False if counting the hits is better.
    bool select_in_runs(Candidates& candidates, std::span<SeedHits> blocks,
                        std::size_t plain) const {
        const Query& query = candidates.query();
        const bool equal = candidates.size(Inner::target).targets > 0;
        if (plain > query.limit + (equal ? overhanging(query, blocks.first(plain)) : 0))
            return false;
        const Targets passed = by_grams(candidates);
        // Without enough other blocks, at least about so many targets would be aligned.
        const std::size_t with_run =
            plain > query.limit
                ? 0
                : std::ranges::max(blocks, {}, &SeedHits::count).count / query.length;
        if (passed && static_cast<double>(passed->size()) <=
                          static_cast<double>(kFewRanges + with_run) +
                              candidates.size().targets / kTargetsPerGramHolder) {
            add_both_ways(candidates, *passed);
            return true;
        }
        if (plain > query.limit) return false;
        const std::size_t spoilt = query.limit + (equal ? overhanging(query, blocks) : 0);
        const bool both = spoilt < blocks.size();
        const std::size_t hits = hits_of(blocks.subspan(plain));
        auto holders = holders_of_any(candidates, blocks, plain, both ? spoilt : query.limit);
        if (passed) {
            const auto passes =
                candidates.arena().take_zeroed<bool>(candidates.segment().ranks.size());
            for (const std::uint32_t target : *passed) passes[target] = true;
            const auto failed = std::ranges::remove_if(
                holders, [&](std::uint32_t target) { return !passes[target]; });
            holders = holders.first(holders.size() - failed.size());
        }
        if (hits <= kMostRunHits && !tuning_.always_runs &&
            kRunCountingSaving * model_.counting_cost(query.width, static_cast<double>(hits),
                                                      static_cast<double>(hits)) <
                model_.search_cost(candidates.size_of(holders), 0))
            return false;
        candidates.add_holders(Inner::query, holders);
        if (both) {
            candidates.add_holders(Inner::target, holders);
        } else if (equal) {
            select_inner_targets(candidates);
        }
        return true;
    }

    // By the target's blocks, which may lie anywhere in the query. There are `width` ways to cut it
    // into blocks, and the edits spoil at most `limit` in each.
    void select_inner_targets(Candidates& candidates) const {
        const Query& query = candidates.query();
        const auto begins = candidates.arena().take<std::uint32_t>(query.hashes.size());
        std::iota(begins.begin(), begins.end(), 0U);
        const std::size_t spoilt = std::size_t{query.limit} * query.width;
        SLIDESORT_ASSERT(begins.size() > spoilt);
        // The target may end that much sooner than the query.
        const auto kmers = candidates.look_up(begins, query.limit);
        const std::size_t plain = put_runs_last(candidates, kmers);
        if (plain <= spoilt) {
            candidates.add_holders(Inner::target, holders_of_any(candidates, kmers, plain, spoilt));
            return;
        }
        candidates.count(kmers.first(plain), query.limit);
        const auto least = static_cast<std::uint32_t>(plain - spoilt);
        candidates.add(
            Inner::target,
            candidates.ranges(Inner::target, std::min(least, DiagonalCounter::kMostHits)));
    }

    // Drops the commonest blocks, as long as the rest still select. Those in repeats go in any
    // case.
    std::span<SeedHits> rarest(std::span<SeedHits> blocks, const Candidates& candidates) const {
        std::size_t rest = hits_of(blocks);
        if (rest < kFewHitsPerBlock * blocks.size()) return blocks;
        const Query& query = candidates.query();
        const std::size_t usual = usual_hits(blocks);
        if (blocks.size() <= query.limit + kLeastHits &&
            !is_repeat(std::ranges::max(blocks, {}, &SeedHits::count).count, usual))
            return blocks;
        const double windows = candidates.segment().letters() / (query.limit + 1.0);
        const std::size_t lost =
            candidates.size(Inner::target).targets > 0 ? overhanging(query, blocks) : 0;
        if (const std::size_t ample = query.limit + 2 * wanted_hits(query.limit);
            blocks.size() > ample) {
            std::ranges::nth_element(blocks, blocks.first(ample).end(), {}, &SeedHits::count);
            blocks = blocks.first(ample);
            rest = hits_of(blocks);
        }
        std::ranges::make_heap(blocks, {}, &SeedHits::count);
        for (; blocks.size() > query.limit + 1; blocks = blocks.first(blocks.size() - 1)) {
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
    NrTuning tuning_;
};

}  // namespace

std::unique_ptr<Filter> make_block_filter(const CostModel& model, const NrTuning& tuning) {
    return std::make_unique<BlockFilter>(model, tuning);
}

}  // namespace slidesort::detail
