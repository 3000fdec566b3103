#include "engine/overlap/scanner.hpp"

#include <bit>
#include <optional>

#include "engine/align/band_batch.hpp"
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

void Scanner::scan(std::span<const SeedTable> tables, std::uint32_t right) {
    if (strands_.length(right) == 0) return;
    runs_.start(right);
    for (const SeedTable& table : tables) hits += table.scan(strands_, right, runs_);
    if (runs_.all().size() >= kBandsPerBatch / 2) flush();
}

void Scanner::flush() {
    if (!shard_.whole())
        runs_.keep([&](const Run& run) { return shard_.owns(run.left / 2, run.right / 2); });
    bands += runs_.all().size();
    if (options_.metric == Metric::hamming) {
        for (const Run& run : runs_.all()) verify_without_gaps(run);
    } else {
        in_band_batches(runs_.all(), [&](std::span<const Run> runs) { verify_with_gaps(runs); });
    }
    runs_.clear();
}

// Keeps the best overlap and the best containment among a run's diagonals. cost(left letters,
// diagonal) is asked in order of diagonal.
template <class Cost>
void Scanner::choose(const Run& run, Cost cost) {
    const std::int64_t left = strands_.length(run.left);
    const std::int64_t right = strands_.length(run.right);
    const bool containing = options_.contained && run.left % 2 == 1;
    std::array<std::optional<OneSidedOverlap>, 2> best;
    const auto offer = [&](std::int64_t extent, std::uint32_t errors, bool contained) {
        const OneSidedOverlap match{run.left ^ 1, run.right ^ 1, static_cast<std::uint32_t>(extent),
                                    errors & (~0U >> 1), contained};
        std::optional<OneSidedOverlap>& kept = best[contained ? 1 : 0];
        if (!kept || match.merit(options_.pick) > kept->merit(options_.pick)) kept = match;
    };
    const std::int64_t last = std::min<std::int64_t>(run.high, right - options_.min_overlap);
    for (std::int64_t diagonal = std::max<std::int64_t>(run.low, containing ? -left : right - left);
         diagonal <= last; ++diagonal) {
        const std::int64_t length = right - diagonal;
        const auto letters = static_cast<std::uint32_t>(std::min(length, left));
        const std::uint32_t errors = cost(letters, diagonal);
        if (errors > budget_.errors(letters)) continue;
        if (length <= left) offer(length, errors, false);
        if (length >= left && containing) offer(length - left, errors, true);
    }
    for (const std::optional<OneSidedOverlap>& match : best) {
        if (match) matches_.add(*match);
    }
}

void Scanner::verify_without_gaps(const Run& run) {
    choose(run, [&](std::uint32_t letters, std::int64_t diagonal) {
        if (diagonal < 0) return ~0U;
        const std::uint64_t left = strands_.start(run.left);
        const std::uint64_t right = strands_.start(run.right) + diagonal;
        std::uint32_t errors = 0;
        for (std::uint32_t at = 0; at < letters && errors <= budget_.errors(letters); at += 64)
            errors += std::popcount(strands_.mismatches(left + at, right + at) &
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
        const std::uint32_t left = strands_.length(run.left);
        const std::uint32_t right = strands_.length(run.right);
        // An alignment strays from its seed's diagonal by no more than its errors.
        const std::uint32_t stray =
            std::min(budget_.errors(left), budget_.errors_covering(right - run.low));
        const kernels::BandEnds ends{strands_.start(run.left),
                                     strands_.start(run.right),
                                     left,
                                     right,
                                     run.low - static_cast<std::int32_t>(stray),
                                     run.high - run.low + 2 * stray + 1};
        all[i] = {ends, arena.take<std::uint64_t>(2 * ends.words() + 1).data()};
    }
    sweep_bands(runtime_, strands_, all, runtime_.kernels().semi_global_myers);

    for (std::size_t i = 0; i < runs.size(); ++i) {
        const kernels::SemiGlobalBand& band = all[i];
        std::uint64_t cost = band.costs[0];
        std::uint64_t passed = 0;
        choose({runs[i].left, runs[i].right, band.ends.low,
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
