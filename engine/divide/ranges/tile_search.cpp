// Makes loads of the items of one range: one load, or else one for each pair of tiles.
#include <cmath>

#include "engine/divide/ranges/range_search.hpp"
#include "engine/pairs/pattern_tree.hpp"
#include "engine/pairs/tree/shard.hpp"

namespace slidesort::detail {
namespace {

// Beside its letters and its name, a record of a load has its number, its place and its lists.
constexpr double kLoadBytesPerRecord = 24;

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
        // The walk itself sees to the last range. A consumer that only joins takes any link.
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

class TileSearch {
public:
    TileSearch(const RangeJob& job, const Scope& scope, PairStats& stats)
        : job_(job), scope_(scope), stats_(stats) {}

    void cover(const Sides& sides, double share) {
        if (sides.first.empty() || (sides.second && sides.second->empty()) ||
            try_load(sides, share)) {
            job_.work.advance(share);
            return;
        }
        const Fragments second = sides.second.value_or(Fragments());
        if (std::max(sides.first.size(), second.size()) == 1 || scope_.shard.parts > 1)
            throw TooLittleMemory(job_.work.limit_for(needed_));
        if (second.size() > sides.first.size()) {
            for (const Fragments half : halves(second)) cover({sides.first, half}, share / 2);
            return;
        }
        const auto both = halves(sides.first);
        for (const Fragments half : both)
            cover({half, sides.second}, share / (sides.second ? 2 : 4));
        if (!sides.second) cover({both[1], both[0]}, share / 2);
    }

private:
    // False if that met the limit.
    bool try_load(const Sides& sides, double share) {
        // The estimate is on the safe side, and a failure costs less than tiles would.
        constexpr double kMostOverEstimate = 1.25;
        Workspace& work = job_.work;
        const Fragments second = sides.second.value_or(Fragments());
        const Volume volume = volume_of(sides.first) + volume_of(second);
        if (std::max(sides.first.size(), second.size()) > 1 && scope_.shard.parts == 1 &&
            (volume.entries > job_.tuning.most_records_in_load ||
             load_bytes_of(job_, volume) >
                 kMostOverEstimate * static_cast<double>(work.load_bytes())))
            return false;

        Execution execution = work.runtime().execution();
        execution.progress = work.progress_of(share);
        Attempt attempt(work, work.limited() ? work.load_bytes() : 0, true);
        PairStats stats;
        const bool done = attempt.run(execution, work.runtime().kernels(), [&](Runtime& runtime) {
            take_load(job_, runtime, attempt, sides, scope_, stats);
        });
        stats.phases.clear();
        if (done) stats_ += stats;
        needed_ = attempt.needed();
        return done;
    }

    const RangeJob& job_;
    const Scope& scope_;
    PairStats& stats_;
    std::uint64_t needed_ = 0;
};

}  // namespace

// The letters are there in the store, and as rows for each strand.
double load_bytes_of(const RangeJob& job, Volume volume) {
    return static_cast<double>(volume.bytes) * (job.model.both_strands() ? 2.25 : 1.5) +
           kLoadBytesPerRecord * static_cast<double>(volume.entries);
}

void search_in_tiles(const RangeJob& job, const Sides& sides, const Scope& scope, PairStats& stats,
                     Shard turns) {
    TileSearch search(job, scope, stats);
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
    for (std::uint32_t i = 0; i < all.size(); ++i) {
        if (owns(turns, i))
            search.cover(all[i], scope.share * turns.parts / static_cast<double>(all.size()));
    }
}

}  // namespace slidesort::detail
