#include "engine/overlap/scanner.hpp"

#include <bit>
#include <optional>

#include "engine/align/band_batch.hpp"
#include "engine/runtime/assert.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

Scanner::Scanner(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
                 const OverlapOptions& options, ConcurrentBag<OneSidedOverlap>& matches)
    : runtime_(runtime),
      strands_(strands),
      budget_(budget),
      options_(options),
      matches_(matches.local()),
      shard_(options.shard) {}

void Scanner::scan(std::span<const SeedTable> tables, OrientedId target) {
    if (strands_.length(target) == 0) return;
    runs_.start(target);
    for (const SeedTable& table : tables) hits += table.scan(strands_, target, runs_);
    // At half a batch, so that the runs of the last target seldom spill into a second.
    if (runs_.all().size() >= kBandsPerBatch / 2) flush();
}

void Scanner::flush() {
    if (!shard_.whole())
        runs_.keep([&](const Run& run) { return shard_.owns(run.query.id(), run.target.id()); });
    bands += runs_.all().size();
    if (options_.metric == Metric::hamming) {
        for (const Run& run : runs_.all()) verify_without_gaps(run);
    } else {
        in_band_batches(runs_.all(), [&](std::span<const Run> runs) { verify_with_gaps(runs); });
    }
    runs_.clear();
}

// Keeps the best overlap and the best containment among a run's diagonals. cost(query letters,
// diagonal) is asked in order of diagonal.
template <class Cost>
void Scanner::choose(const Run& run, Cost cost) {
    const std::int64_t query_length = strands_.length(run.query);
    const std::int64_t target_length = strands_.length(run.target);
    // Containment is the same on both strands, so only the forward read is tried.
    const bool may_be_contained = options_.contained && run.query.reverse();
    std::array<std::optional<OneSidedOverlap>, 2> best;
    const auto offer = [&](std::int64_t extent, std::uint32_t errors, bool contained) {
        const OneSidedOverlap match{run.query.flipped(), run.target.flipped(),
                                    static_cast<std::uint32_t>(extent), errors & (~0U >> 1),
                                    contained};
        std::optional<OneSidedOverlap>& kept = best[contained ? 1 : 0];
        if (!kept || match.score(options_.pick) > kept->score(options_.pick)) kept = match;
    };
    const std::int64_t last =
        std::min<std::int64_t>(run.high, target_length - options_.min_overlap);
    for (std::int64_t diagonal = std::max<std::int64_t>(
             run.low, may_be_contained ? -query_length : target_length - query_length);
         diagonal <= last; ++diagonal) {
        const std::int64_t length = target_length - diagonal;
        const auto letters = static_cast<std::uint32_t>(std::min(length, query_length));
        const std::uint32_t errors = cost(letters, diagonal);
        if (errors > budget_.errors(letters)) continue;
        if (length <= query_length) offer(length, errors, false);
        if (length >= query_length && may_be_contained) offer(length - query_length, errors, true);
    }
    for (const std::optional<OneSidedOverlap>& match : best) {
        if (match) matches_.add(*match);
    }
}

void Scanner::verify_without_gaps(const Run& run) {
    choose(run, [&](std::uint32_t letters, std::int64_t diagonal) {
        if (diagonal < 0) return ~0U;
        const std::uint64_t query = strands_.start(run.query);
        const std::uint64_t target = strands_.start(run.target) + diagonal;
        std::uint32_t errors = 0;
        for (std::uint32_t at = 0; at < letters && errors <= budget_.errors(letters); at += 64)
            errors += std::popcount(strands_.mismatches(query + at, target + at) &
                                    first_bits(letters - at));
        return errors;
    });
}

void Scanner::verify_with_gaps(std::span<const Run> runs) {
    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const auto all = arena.take<kernels::SemiGlobalBand>(runs.size());
    for (std::size_t i = 0; i < runs.size(); ++i) {
        const Run& run = runs[i];
        const std::uint32_t query_length = strands_.length(run.query);
        const std::uint32_t target_length = strands_.length(run.target);
        // An alignment leaves its seed's diagonal by at most one for each error.
        const std::uint32_t margin = std::min(budget_.errors(query_length),
                                              budget_.errors_covering(target_length - run.low));
        const kernels::BandEnds ends{strands_.start(run.query),
                                     strands_.start(run.target),
                                     query_length,
                                     target_length,
                                     run.low - static_cast<std::int32_t>(margin),
                                     run.high - run.low + 2 * margin + 1};
        SLIDESORT_ASSERT(ends.low <= run.low && run.high < std::int64_t{ends.low} + ends.diagonals);
        all[i] = {ends, arena.take<std::uint64_t>(2 * ends.words() + 1).data()};
    }
    sweep_bands(runtime_, strands_, all, runtime_.kernels().semi_global_myers);

    for (std::size_t i = 0; i < runs.size(); ++i) {
        const kernels::SemiGlobalBand& band = all[i];
        // The kernel gives the first diagonal's cost, and the rise or fall from each to the next.
        std::uint64_t cost = band.costs[0];
        std::uint64_t passed = 0;
        choose({runs[i].query, runs[i].target, band.ends.low,
                runs[i].high + (runs[i].low - band.ends.low)},
               [&](std::uint32_t /*letters*/, std::int64_t diagonal) {
                   for (; passed < static_cast<std::uint64_t>(diagonal - band.ends.low); ++passed) {
                       const std::uint64_t* deltas = band.costs + 1 + passed / 64 * 2;
                       cost += (deltas[0] >> passed % 64 & 1) - (deltas[1] >> passed % 64 & 1);
                   }
                   return static_cast<std::uint32_t>(cost);
               });
    }
}

}  // namespace slidesort::detail
