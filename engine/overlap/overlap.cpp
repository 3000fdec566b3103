#include "engine/overlap/overlap.hpp"

#include <atomic>

#include "engine/overlap/junctions.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/runtime/shard.hpp"

namespace slidesort {
namespace detail {
namespace {

// Enough work to fill several batches of bands, and little enough to keep the threads even.
constexpr std::uint64_t kLettersPerTask = 65536;
// A task may follow its hits to this many strands for each of its own.
constexpr std::size_t kFollowedPerStart = 16;
// Aligning a record takes microseconds, so a task takes many; more would balance the threads worse.
constexpr std::size_t kRecordsToAlignPerTask = 128;

// Each strand is scanned once, by the task that claims it. A task follows its hits from read to
// read, since the reads of one place have the same seeds and partners, which are then in the cache.
class Targets {
public:
    Targets(Runtime& runtime, const Strands& strands, bool both_strands)
        : claimed_(runtime.shared_array<std::uint8_t>(strands.size(), 0)),
          both_strands_(both_strands) {}

    // Scans those of the range that no one has, and up to `further` others. Returns how many.
    std::size_t scan(Scanner& scanner, std::span<const SeedTable> tables, std::size_t begin,
                     std::size_t end, std::size_t further) {
        std::vector<OrientedId> queue;
        std::size_t done = 0;
        for (auto index = static_cast<std::uint32_t>(begin); index < end; ++index) {
            if (claim(OrientedId::from_index(index)))
                queue.push_back(OrientedId::from_index(index));
            for (; done < queue.size(); ++done) {
                const OrientedId target = queue[done];
                // The search runs backwards, so a forward read is scanned as its reverse strand.
                if (!both_strands_ && !target.reverse()) continue;
                for (const DiagonalRun& run : scanner.scan(tables, target)) {
                    if (further == 0 || !claim(run.query)) continue;
                    queue.push_back(run.query);
                    --further;
                }
            }
        }
        return done;
    }

private:
    bool claim(OrientedId strand) {
        const std::atomic_ref flag(claimed_[strand.index()]);
        return flag.load(std::memory_order_relaxed) == 0 &&
               flag.exchange(1, std::memory_order_relaxed) == 0;
    }

    Buffer<std::uint8_t> claimed_;
    bool both_strands_;
};

OneSidedOverlaps find_matches(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
                              const OverlapOptions& options, std::vector<SeedTable> tables,
                              PairStats& stats) {
    const auto scan_all = [&](OneSidedOverlaps::Writers& matches) {
        PerThread<Scanner> scanners(
            [&] { return Scanner(runtime, strands, budget, options, matches); });
        const std::size_t slice = kLettersPerTask / (strands.longest() + 1) + 1;
        Targets targets(runtime, strands, options.both_strands);
        runtime.for_slices(strands.size(), slice / kFollowedPerStart + 1,
                           [&](std::size_t begin, std::size_t end) {
                               const std::size_t scanned =
                                   targets.scan(scanners.local(), tables, begin, end, slice);
                               runtime.advance(static_cast<double>(scanned) / strands.size());
                           });
        for_each_local(runtime, scanners, [](Scanner& scanner) { scanner.flush(); });
        for (const Scanner& scanner : scanners) {
            stats.candidates += scanner.hits;
            stats.verified += scanner.bands;
        }
        for (const SeedTable& table : tables) table.discard();
        tables.clear();
    };
    return {runtime, strands.records(), scan_all};
}

}  // namespace

PairStats search_overlaps(const Sequences& reads, const OverlapOptions& options,
                          const SeedTuning& tuning, bool cigars,
                          const std::function<void(Runtime&, const OverlapsOf&)>& deliver) {
    check_options(options);
    require_plain_records(reads.store(), "overlap");
    if (options.both_strands) require_dna(reads.alphabet());
    const ReadShard shard(options.shard);
    PairStats stats;
    run_phases(options.execution, stats, [&](Runtime& runtime, PhaseClock& clock) {
        const Strands strands(runtime, reads.store(), true, [&](std::uint32_t record) {
            return shard.whole() || shard.needs(record);
        });
        const ErrorBudget budget(options, strands.longest(),
                                 static_cast<double>(strands.letters()) *
                                     (options.both_strands ? 2 : 1) * tuning.crowding);
        std::vector<SeedTable> tables = index_seeds(runtime, strands, budget, options, tuning);
        clock.end("index");
        const OneSidedOverlaps matches =
            find_matches(runtime, strands, budget, options, std::move(tables), stats);
        clock.end("search");
        PerThread<Junctions> junctions(
            [&] { return Junctions(strands, options, cigars, matches); });
        deliver(runtime, [&](std::uint32_t record) { return junctions.local().of(record); });
        for (const Junctions& own : junctions) stats.pairs += own.found;
        clock.end("align");
    });
    return stats;
}

}  // namespace detail

void check_options(const OverlapOptions& options) {
    if (options.min_overlap == 0) throw OptionError("the minimum overlap must be at least 1");
    if (!(options.error_rate >= 0 && options.error_rate <= 0.5))
        throw OptionError("the error rate must be from 0 to 0.5");
    if (options.max_errors > kMaxDistance)
        throw OptionError("the bound on errors is over the limit of 1,000");
    if (options.max_errors && options.error_rate != OverlapOptions().error_rate)
        throw OptionError("a fixed distance replaces the error rate, so give only one of them");
    if (options.metric == Metric::tcrdist) throw OptionError("overlaps have no TCRdist");
    detail::check_shard(options.shard);
}

PairStats find_overlaps(const Sequences& reads, const OverlapOptions& options,
                        const OverlapSink& sink) {
    const auto deliver = [&](detail::Runtime& runtime, const detail::OverlapsOf& overlaps_of) {
        const auto deliver_slice = [&](std::size_t begin, std::size_t end) {
            for (auto record = static_cast<std::uint32_t>(begin); record < end; ++record) {
                const std::span<const Overlap> batch = overlaps_of(record);
                // Isolated, or the thread could overwrite the batch while the sink waits.
                if (!batch.empty()) detail::Runtime::isolate([&] { sink(batch); });
            }
        };
        runtime.for_slices(reads.size(), detail::kRecordsToAlignPerTask, deliver_slice);
    };
    return detail::search_overlaps(reads, options, {}, true, deliver);
}

}  // namespace slidesort
