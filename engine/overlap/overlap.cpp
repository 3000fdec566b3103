#include "engine/overlap/overlap.hpp"

#include "engine/overlap/junctions.hpp"
#include "engine/runtime/concurrent_bag.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort {
namespace detail {
namespace {

// Enough work to fill several batches of bands, and little enough to keep the threads even.
constexpr std::uint64_t kLettersPerTask = 65536;
// Aligning a record takes microseconds, so a task takes many; more would balance the threads worse.
constexpr std::size_t kRecordsToAlignPerTask = 128;

Buckets<OneSidedOverlap> find_matches(Runtime& runtime, const Strands& strands,
                                      const ErrorBudget& budget, const OverlapOptions& options,
                                      std::vector<SeedTable> tables, PairStats& stats) {
    ConcurrentBag<OneSidedOverlap> matches(runtime);
    const auto make = [&] { return Scanner(runtime, strands, budget, options, matches); };
    PerThread<Scanner> scanners(make);
    const std::size_t slice = kLettersPerTask / (strands.longest() + 1) + 1;
    runtime.for_slices(strands.size(), slice, [&](std::size_t begin, std::size_t end) {
        Scanner& scanner = scanners.local();
        for (auto index = static_cast<std::uint32_t>(begin); index < end; ++index) {
            const OrientedId target = OrientedId::from_index(index);
            // The search runs backwards, so a forward read is scanned as its reverse strand.
            if (options.both_strands || target.reverse()) scanner.scan(tables, target);
        }
        scanner.flush();
        runtime.advance(static_cast<double>(end - begin) / strands.size());
    });
    for (const Scanner& scanner : scanners) {
        stats.candidates += scanner.hits;
        stats.verified += scanner.bands;
    }
    tables.clear();
    return {runtime, strands.records(), [&](Buckets<OneSidedOverlap>::Writers& writers) {
                matches.for_each_chunk([&](std::span<const OneSidedOverlap> chunk) {
                    auto& writer = writers.local();
                    for (const OneSidedOverlap& match : chunk)
                        writer.add(std::min(match.query, match.target).id(), match);
                });
            }};
}

}  // namespace

PairStats search_overlaps(const Sequences& reads, const OverlapOptions& options,
                          const SeedTuning& tuning,
                          const std::function<void(Runtime&, const OverlapsOf&)>& deliver) {
    if (options.both_strands) require_dna(reads.alphabet());
    const ReadShard shard(options.shard);
    PairStats stats;
    run_phases(options.execution, stats, [&](Runtime& runtime, PhaseClock& clock) {
        const Strands strands(runtime, reads.store(), true, [&](std::uint32_t record) {
            return shard.whole() || shard.needs(record);
        });
        const ErrorBudget budget(options, strands.longest());
        std::vector<SeedTable> tables = index_seeds(runtime, strands, budget, options, tuning);
        clock.end("index");
        const Buckets<OneSidedOverlap> matches =
            find_matches(runtime, strands, budget, options, std::move(tables), stats);
        clock.end("search");
        PerThread<Junctions> junctions([&] { return Junctions(strands, options, matches); });
        deliver(runtime, [&](std::uint32_t record) { return junctions.local().of(record); });
        for (const Junctions& own : junctions) stats.pairs += own.found;
        clock.end("align");
    });
    return stats;
}

}  // namespace detail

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
    return detail::search_overlaps(reads, options, {}, deliver);
}

}  // namespace slidesort
