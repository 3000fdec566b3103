// The memory that a walk needs depends on how dense its rows are, which only the walk finds out. So
// a load holds its links until its walk has ended. If it meets the limit before that, it is dropped
// and searched in halves.
#include "engine/divide/ranges/load_search.hpp"

#include <cmath>

#include <slidesort/counted_memory.hpp>

#include "engine/pairs/deliver/expander.hpp"
#include "engine/pairs/pattern_tree.hpp"
#include "engine/pairs/tree/shard.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort::detail {
namespace {

// Beside its letters and its name, a record of a load has its number, its place and its lists.
constexpr double kLoadBytesPerRecord = 24;

std::array<Fragments, 2> halves(Fragments fragments) {
    return {fragments.first(fragments.size() / 2), fragments.subspan(fragments.size() / 2)};
}

class Load {
public:
    // `one_collection` if the sides are two tiles of one. The first is then the later.
    Load(const RangeJob& job, Runtime& runtime, const Sides& sides, const Scope& scope,
         bool one_collection)
        : job_(job),
          runtime_(runtime),
          scope_(scope),
          one_collection_(one_collection),
          records_(load_items(runtime, job.work, job.kind,
                              {sides.first, sides.second.value_or(Fragments())})),
          firsts_(static_cast<std::uint32_t>(volume_of(sides.first).entries)),
          first_(runtime, records_.store(), merging({0, firsts_}, sides.second.has_value())),
          links_(job.work, 1) {
        if (sides.second) second_.emplace(runtime, records_.store(), merging({firsts_}, false));
    }

    void walk(PairStats& stats) {
        std::optional<UnionFind> joined;
        if (job_.wanted == Wanted::connections && !second_)
            joined.emplace(runtime_, first_.id_bound());
        BinWriters writers(job_.work, links_);
        const bool weighted = records_.store().has_counts();
        const auto keep = [&](std::span<const Link> links) {
            if (job_.wanted == Wanted::count) {
                std::uint64_t& count = counts_.local();
                for (const Link& link : links) count += is_own(link) ? pairs_of(link, weighted) : 0;
                return;
            }
            BinWriter& writer = writers.local();
            for (const Link& link : links) {
                if (joined ? link.first != link.second && !joined->join(link.first, link.second)
                           : !is_own(link))
                    continue;
                writer.add_value(0, link);
            }
        };
        walk_pattern_tree(runtime_, sets(), job_.model, job_.tuning,
                          {.sink = keep,
                           .joined = joined ? &*joined : nullptr,
                           .shard = second_ ? Shard() : scope_.shard,
                           .range = scope_.ranges.empty() ? nullptr : &scope_.ranges.back()},
                          stats);
        writers.flush();
    }

    // Returns the number of pairs. It takes none of the load's memory.
    std::uint64_t deliver() {
        std::uint64_t pairs = counts_.combine(std::plus());
        if (!links_[0].empty())
            job_.take(records_, [&](const PairSink& sink) { pairs = expand(sink); });
        return pairs;
    }

private:
    [[nodiscard]] LinkSets sets() const { return {first_, second_ ? *second_ : first_}; }

    // Ranges agree on who has a pair only if they all have its two rows in the same order.
    [[nodiscard]] MergeOptions merging(RecordRange range, bool sharded) const {
        MergeOptions merge{.alphabet = job_.kind.alphabet,
                           .unknown = job_.model.unknown(),
                           .keep_copies = true,
                           .both_strands = job_.model.both_strands(),
                           .range = range,
                           .merge = scope_.ranges.empty()};
        if (sharded && scope_.shard.parts > 1)
            merge.wanted = [this](Record record) { return owns_record(scope_.shard, record); };
        return merge;
    }

    // The walk itself sees to the last range.
    [[nodiscard]] bool is_own(const Link& link) const {
        for (std::size_t i = 0; i + 1 < scope_.ranges.size(); ++i) {
            if (!scope_.ranges[i].owns(runtime_.kernels(), job_.model, sets(), link)) return false;
        }
        return true;
    }

    // Items that have weights were merged before, and so have no copies here.
    [[nodiscard]] std::uint64_t pairs_of(const Link& link, bool weighted) const {
        if (!weighted) return sets().pairs_of(link);
        return first_.record(link.first).abundance() *
               sets().second.record(link.second).abundance();
    }

    std::uint64_t expand(const PairSink& sink) {
        const Buffer<std::uint32_t>& numbers = records_.store().numbers;
        const PairSink in_order = [&](std::span<const Pair> found) {
            std::vector<Pair> pairs(found.begin(), found.end());
            for (Pair& pair : pairs) {
                if (numbers[pair.first] > numbers[pair.second]) std::swap(pair.first, pair.second);
            }
            sink(pairs);
        };
        Expander expander(runtime_, sets(), one_collection_ ? in_order : sink);
        runtime_.for_each(links_[0].size(), [&](std::size_t i) {
            FragmentReader read(job_.work);
            std::vector<Link> links(links_[0][i].entries);
            std::memcpy(links.data(), read(links_[0][i]).data(), links_[0][i].size);
            expander.expand(links);
        });
        return expander.finish();
    }

    const RangeJob& job_;
    Runtime& runtime_;
    const Scope& scope_;
    bool one_collection_;
    Sequences records_;
    std::uint32_t firsts_;
    Distinct first_;
    std::optional<Distinct> second_;
    Bins links_;
    PerThread<std::uint64_t> counts_;
};

class TileSearch {
public:
    TileSearch(const RangeJob& job, const Scope& scope, bool one_collection, PairStats& stats)
        : job_(job), scope_(scope), one_collection_(one_collection), stats_(stats) {}

    void cover(const Sides& sides, double share) {
        if (sides.first.empty() || (sides.second && sides.second->empty()) ||
            try_load(sides, share)) {
            job_.work.advance(share);
            return;
        }
        const Fragments second = sides.second.value_or(Fragments());
        if (std::max(sides.first.size(), second.size()) == 1 || scope_.shard.parts > 1)
            throw TooLittleMemory(job_.work.limit_for(2 * peak_));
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

        CountedMemory memory(work.memory(), work.load_bytes());
        Execution execution = work.runtime().execution();
        if (work.limited()) execution.memory = &memory;
        execution.frugal = work.limited();
        execution.progress = work.progress_of(share);
        bool delivering = false;
        try {
            Runtime runtime(execution, work.runtime().kernels());
            runtime.run([&] {
                PairStats stats;
                Load load(job_, runtime, sides, scope_, one_collection_);
                load.walk(stats);
                delivering = true;
                stats.pairs = load.deliver();
                stats_ += stats;
            });
        } catch (const CountedMemory::OverLimit&) {
            if (delivering) throw;
            peak_ = memory.peak();
            return false;
        }
        return true;
    }

    const RangeJob& job_;
    const Scope& scope_;
    bool one_collection_;
    PairStats& stats_;
    std::uint64_t peak_ = 0;
};

}  // namespace

// The letters are there in the store, and as rows for each strand.
double load_bytes_of(const RangeJob& job, Volume volume) {
    return static_cast<double>(volume.bytes) * (job.model.both_strands() ? 2.25 : 1.5) +
           kLoadBytesPerRecord * static_cast<double>(volume.entries);
}

void search_in_tiles(const RangeJob& job, const Sides& sides, const Scope& scope, PairStats& stats,
                     Shard turns) {
    TileSearch search(job, scope, !sides.second, stats);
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
