// Makes loads of the items of one range: one load, or else one for each pair of tiles.
#include <cmath>

#include "engine/divide/ranges/range_search.hpp"
#include "engine/pairs/pattern_tree.hpp"
#include "engine/pairs/tree/shard.hpp"

namespace slidesort::detail {
namespace {

// Beside its letters and its name, a record of a load has its number, its place and its lists.
constexpr double kLoadBytesPerRecord = 24;
// With V genes it is also sorted, and has a row in the columns of their search.
constexpr double kLoadBytesPerReceptor = 160;

std::array<Fragments, 2> halves(Fragments fragments) {
    return {fragments.first(fragments.size() / 2), fragments.subspan(fragments.size() / 2)};
}

// Loads the items, and hands them to the job's consumer.
void take_load(const RangeJob& job, Runtime& runtime, Attempt& attempt, const Sides& sides,
               const Scope& scope, PairStats& stats) {
    const Sequences records =
        load_items(runtime, job.work, job.kind, {sides.first, sides.second.value_or(Fragments())});
    const auto distinct_of = [&](RecordRange range, Shard shard) {
        // Ranges agree on who has a pair only if they all have its two rows in the same order.
        MergeOptions merge{.alphabet = job.kind.alphabet,
                           .unknown = job.model.unknown(),
                           .keep_copies = true,
                           .both_strands = job.model.both_strands(),
                           .range = range,
                           .merge = scope.ranges.empty()};
        if (shard.parts > 1) merge.wanted = std::bind_front(owns_record, shard);
        return Distinct(runtime, records.store(), merge);
    };
    const auto firsts = static_cast<std::uint32_t>(volume_of(sides.first).entries);
    const Distinct first = distinct_of({0, firsts}, sides.second ? scope.shard : Shard());
    const auto second = sides.second ? std::optional(distinct_of({firsts}, {})) : std::nullopt;
    const LinkSets sets{first, second ? *second : first};

    const auto search = [&](LinkConsumer consumer) {
        consumer.shard = second ? Shard() : scope.shard;
        consumer.range = scope.ranges.empty() ? nullptr : &scope.ranges.back();
        // The walk finds only the last range's pairs, and those of outer ranges are picked here. A
        // consumer that only joins sequences needs no picking, since a link may come twice to it.
        const auto outer = scope.ranges.first(std::max<std::size_t>(scope.ranges.size(), 1) - 1);
        const auto is_own = [&](const Link& link) {
            return std::ranges::all_of(outer, [&](const BlockRange& range) {
                return range.owns(runtime.kernels(), job.model, sets, link);
            });
        };
        if (!outer.empty() && consumer.joined == nullptr) {
            consumer.sink = [&, sink = consumer.sink](std::span<const Link> links) {
                std::vector<Link> own;
                std::ranges::copy_if(links, std::back_inserter(own), is_own);
                sink(own);
            };
        }
        walk_pattern_tree(runtime, sets, job.model, job.tuning, consumer, stats);
    };
    PhaseClock clock(runtime, stats);
    job.take({runtime, attempt, records, records.store().numbers.data(), sets,
              job.weighted && records.store().has_counts(), stats, clock, search});
}

// False if the items do not fit in the attempt's budget.
bool try_load(const RangeJob& job, Attempt& attempt, const Sides& sides, const Scope& scope) {
    Execution execution = job.work.runtime().execution();
    execution.progress = job.work.progress_of(scope.share);
    PairStats stats;
    const auto take = [&](Runtime& own) { take_load(job, own, attempt, sides, scope, stats); };
    if (!attempt.run(execution, job.work.runtime().kernels(), take)) return false;
    stats.phases.clear();
    job.stats += stats;
    return true;
}

// Halves the longer side until each load fits.
void cover(const RangeJob& job, const Sides& sides, const Scope& scope) {
    // The estimate is on the safe side, and a failure costs less than tiles would.
    constexpr double kMostOverEstimate = 1.25;
    Workspace& work = job.work;
    const Fragments second = sides.second.value_or(Fragments());
    const Volume volume = volume_of(sides.first) + volume_of(second);
    const bool divisible =
        std::max(sides.first.size(), second.size()) > 1 && scope.shard.parts == 1;
    const bool may_fit =
        volume.entries <= job.tuning.most_records_in_load &&
        load_bytes_of(job, volume) <= kMostOverEstimate * static_cast<double>(work.load_bytes());
    Attempt attempt(work, work.limited() ? work.load_bytes() : 0, true);
    if (sides.first.empty() || (sides.second && second.empty()) ||
        ((may_fit || !divisible) && try_load(job, attempt, sides, scope))) {
        work.advance(scope.share);
        return;
    }
    if (!divisible) throw TooLittleMemory(work.limit_for(attempt.needed()));
    const Scope of_half{scope.ranges, scope.shard, scope.share / 2};
    if (second.size() > sides.first.size()) {
        for (const Fragments half : halves(second)) cover(job, {sides.first, half}, of_half);
        return;
    }
    const auto both = halves(sides.first);
    const Scope of_quarter{scope.ranges, scope.shard, scope.share / 4};
    for (const Fragments half : both)
        cover(job, {half, sides.second}, sides.second ? of_half : of_quarter);
    if (!sides.second) cover(job, {both[1], both[0]}, of_half);
}

}  // namespace

// The letters are there in the store, and as rows for each strand.
double load_bytes_of(const RangeJob& job, Volume volume) {
    return static_cast<double>(volume.bytes) * (job.model.both_strands() ? 2.25 : 1.5) +
           (job.kind.v_genes > 0 ? kLoadBytesPerReceptor : kLoadBytesPerRecord) *
               static_cast<double>(volume.entries);
}

void search_in_tiles(const RangeJob& job, const Sides& sides, const Scope& scope, Shard turns) {
    // Enough pairs of tiles that the turns even out.
    constexpr double kPairsPerTurn = 4;
    const std::size_t tiles =
        turns.parts == 1 ? 1
                         : static_cast<std::size_t>(std::sqrt(2 * kPairsPerTurn * turns.parts)) + 1;
    const auto tile = [&](std::size_t i) {
        const std::size_t begin = sides.first.size() * i / tiles;
        return sides.first.subspan(begin, sides.first.size() * (i + 1) / tiles - begin);
    };
    std::vector<Sides> all;
    for (std::size_t i = 0; i < tiles; ++i) {
        all.push_back({tile(i), sides.second});
        for (std::size_t earlier = 0; earlier < i && !sides.second; ++earlier)
            all.push_back({tile(i), tile(earlier)});
    }
    const double share = scope.share * turns.parts / static_cast<double>(all.size());
    for (std::uint32_t i = 0; i < all.size(); ++i) {
        if (owns(turns, i)) cover(job, all[i], {scope.ranges, scope.shard, share});
    }
}

}  // namespace slidesort::detail
