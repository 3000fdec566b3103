#include "engine/overlap/scanner.hpp"

#include <bit>

#include "engine/align/band_batch.hpp"
#include "engine/runtime/assert.hpp"

namespace slidesort::detail {

Scanner::Scanner(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
                 const OverlapOptions& options, OneSidedOverlaps::Writers& matches)
    : runtime_(runtime),
      strands_(strands),
      budget_(budget),
      options_(options),
      matches_(matches.local()),
      shard_(options.shard) {}

std::span<const DiagonalRun> Scanner::scan(std::span<const SeedTable> tables, OrientedId target) {
    // At half a batch, so that the runs of the last target seldom spill into a second.
    if (runs_.all().size() >= kBandsPerBatch / 2) flush();
    if (strands_.length(target) == 0) return {};
    const std::size_t before = runs_.all().size();
    runs_.start(target);
    for (const SeedTable& table : tables) hits += table.scan(runtime_, strands_, target, runs_);
    return runs_.all().subspan(before);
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

// Stops soon after the limit.
std::uint32_t Scanner::mismatches(const Run& run, std::int64_t diagonal, std::uint32_t letters,
                                  std::uint32_t limit) const {
    const std::uint64_t query = strands_.start(run.query);
    const std::uint64_t target = strands_.start(run.target) + diagonal;
    std::uint32_t errors = 0;
    for (std::uint32_t at = 0; at < letters && errors <= limit; at += 64)
        errors +=
            std::popcount(strands_.mismatches(query + at, target + at) & first_bits(letters - at));
    return errors;
}

// Keeps the best overlap and the best containment among a run's diagonals. cost(query letters,
// diagonal) is asked in order of diagonal.
template <class Cost>
void Scanner::choose(const Run& run, Cost cost) {
    const std::int64_t query_length = strands_.length(run.query);
    const std::int64_t target_length = strands_.length(run.target);
    // Containment is the same on both strands, so only the forward read is tried.
    const bool may_be_contained = options_.contained && run.query.reverse();
    const std::int64_t whole =
        target_length - query_length;  // the last diagonal with all the query
    const Pick pick = options_.pick;
    std::int64_t overlap = kNoScore;
    std::int64_t containment = kNoScore;
    const std::int64_t last =
        std::min<std::int64_t>(run.high, target_length - options_.min_overlap);
    for (std::int64_t diagonal =
             std::max<std::int64_t>(run.low, may_be_contained ? -query_length : whole);
         diagonal <= last; ++diagonal) {
        const auto letters =
            static_cast<std::uint32_t>(std::min(target_length - diagonal, query_length));
        const std::uint32_t errors = cost(letters, diagonal);
        const bool within = errors <= budget_.errors(letters);
        const std::int64_t score = overlap_score(pick, letters, errors);
        overlap = std::max(overlap, within && diagonal >= whole ? score : kNoScore);
        if (diagonal <= whole && within && may_be_contained)
            containment =
                std::max(containment,
                         containment_score(static_cast<std::uint32_t>(whole - diagonal), errors));
    }
    const auto add = [&](std::int64_t score, bool contained) {
        const OneSidedOverlap match = OneSidedOverlap::of_score(
            run.query.flipped(), run.target.flipped(), pick, score, contained);
        if (contained || !has_better_mirror(run, match)) matches_.add(match);
    };
    if (overlap != kNoScore) add(overlap, false);
    if (containment != kNoScore) add(containment, true);
}

// An alignment without gaps is as long from the other side, and the earlier record wins a tie.
bool Scanner::has_better_mirror(const Run& run, const OneSidedOverlap& match) const {
    const std::int64_t diagonal = std::int64_t{strands_.length(run.target)} - match.extent;
    return options_.both_strands && run.query > run.target && diagonal >= 0 &&
           mismatches(run, diagonal, match.extent, match.errors) <= match.errors;
}

void Scanner::verify_without_gaps(const Run& run) {
    choose(run, [&](std::uint32_t letters, std::int64_t diagonal) {
        return diagonal < 0 ? kMaxLetters
                            : mismatches(run, diagonal, letters, budget_.errors(letters));
    });
}

// The costs of a band mostly form a V. Narrows the run to its bottom, and returns how many
// diagonals `cost` has then passed. A diagonal after a rise loses to the one before it, which has a
// letter more and an error less. Under Pick::best, one before a fall loses to the next.
std::uint32_t Scanner::skip_slopes(const kernels::SemiGlobalBand& band, Run& run,
                                   std::uint64_t& cost) const {
    const std::int64_t target_length = band.ends.right_length;
    const std::int64_t whole = target_length - band.ends.left_length;
    const std::int64_t last =
        std::min<std::int64_t>(run.high, target_length - options_.min_overlap);
    if (last <= run.low) return 0;
    const auto steps = static_cast<std::uint32_t>(last - run.low);
    const auto unrisen =
        static_cast<std::int32_t>(std::bit_width(~band.costs[1] & first_bits(steps)));
    // The first diagonal of an overlap has none before it.
    run.high =
        static_cast<std::int32_t>(std::min(std::max<std::int64_t>(run.low + unrisen, whole), last));
    if (options_.pick != Pick::best || whole >= run.low) return 0;
    const std::uint32_t falls = std::min<std::uint32_t>(std::countr_one(band.costs[2]), unrisen);
    run.low += static_cast<std::int32_t>(falls);
    cost -= falls;
    return falls;
}

void Scanner::verify_with_gaps(std::span<const Run> runs) {
    Arena& arena = runtime_.arena();
    const Arena::Scope scope(arena);
    const auto all = arena.take<kernels::SemiGlobalBand>(runs.size());
    std::size_t words = 0;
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
        all[i] = {ends, nullptr};
        words += 2 * ends.words() + 1;
    }
    std::uint64_t* costs = arena.take<std::uint64_t>(words).data();
    for (kernels::SemiGlobalBand& band : all)
        band.costs = std::exchange(costs, costs + 2 * band.ends.words() + 1);
    sweep_bands(runtime_, strands_, all);

    for (std::size_t i = 0; i < runs.size(); ++i) {
        const kernels::SemiGlobalBand& band = all[i];
        Run run{runs[i].query, runs[i].target, band.ends.low,
                runs[i].high + (runs[i].low - band.ends.low)};
        // The kernel gives the first diagonal's cost, and the rise or fall from each to the next.
        std::uint64_t cost = band.costs[0];
        std::uint64_t passed = 0;
        if (band.ends.words() == 1) passed = skip_slopes(band, run, cost);
        choose(run, [&](std::uint32_t /*letters*/, std::int64_t diagonal) {
            for (; passed < static_cast<std::uint64_t>(diagonal - band.ends.low); ++passed) {
                const std::uint64_t* deltas = band.costs + 1 + passed / 64 * 2;
                cost += (deltas[0] >> passed % 64 & 1) - (deltas[1] >> passed % 64 & 1);
            }
            return static_cast<std::uint32_t>(cost);
        });
    }
}

}  // namespace slidesort::detail
