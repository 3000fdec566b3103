#include "engine/overlap/overlap.hpp"

#include "engine/overlap/read_shard.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/runtime/shard.hpp"

namespace slidesort {
namespace detail {
namespace {

// Aligning a record takes microseconds, so a task takes many; more would balance the threads worse.
constexpr std::size_t kRecordsToAlignPerTask = 128;

}  // namespace

PairStats search_overlaps(const Sequences& reads, const OverlapOptions& options,
                          const SeedTuning& tuning, bool cigars, const DeliverOverlaps& deliver) {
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
            find_matches(runtime, strands, budget, options, tuning, std::move(tables), stats);
        clock.end("search");
        align_junctions(runtime, strands, options, cigars, matches, deliver, stats);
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
