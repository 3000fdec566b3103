// Scans reads for seed hits, and verifies the hits.
#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "engine/overlap/overlap.hpp"
#include "engine/overlap/read_shard.hpp"
#include "engine/runtime/assert.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {
namespace {

// Enough work to fill several batches of bands, and little enough to keep the threads even.
constexpr std::uint64_t kLettersPerTask = 65536;
// A task may follow its hits to this many strands for each of its own.
constexpr std::size_t kFollowedPerStart = 16;

// Enough bands to find others of like size for the lanes of a vector, few enough for the cache.
constexpr std::size_t kBandsPerBatch = 1024;

// Runs semi-global Myers on the bands. A vector takes as long as its largest band, so the
// kernel gets them roughly in order of lane width and words, then of columns.
void sweep_bands(Runtime& runtime, const Strands& strands,
                 std::span<const kernels::SemiGlobalBand> bands) {
    using Band = kernels::SemiGlobalBand;
    constexpr std::uint32_t kWidths = 8;
    constexpr std::uint32_t kLengths = 32;
    if (bands.empty()) return;
    Arena& arena = runtime.arena();
    const Arena::Scope scope(arena);
    std::uint32_t longest = 0;
    std::uint32_t words = 0;
    for (const Band& band : bands) {
        longest = std::max(longest, band.ends.left_length);
        words = std::max(words, band.ends.words());
        strands.prefetch(band.ends.left);
        strands.prefetch(band.ends.left + band.ends.left_length / 2);
    }
    const auto shift = static_cast<unsigned>(std::bit_width(longest / kLengths));
    const auto size_of = [&](std::size_t i) {
        const kernels::BandEnds& ends = bands[i].ends;
        const auto width =
            std::min<std::uint32_t>(std::bit_width((ends.diagonals - 1) / 16), kWidths - 1);
        return width * kLengths +
               (static_cast<std::uint32_t>(std::max<std::int64_t>(ends.columns(), 0)) >> shift);
    };
    std::array<std::uint32_t, kWidths * kLengths + 1> starts{};
    for (std::size_t i = 0; i < bands.size(); ++i) ++starts[size_of(i) + 1];
    std::partial_sum(starts.begin(), starts.end(), starts.begin());
    const auto sorted = arena.take<Band>(bands.size());
    for (std::size_t i = 0; i < bands.size(); ++i) sorted[starts[size_of(i)]++] = bands[i];
    runtime.kernels().semi_global_myers(
        strands.words(), strands.planes(), sorted.data(), sorted.size(),
        arena.take<std::byte>(runtime.kernels().band_scratch(words)).data());
}

// One per thread. Its queries and targets are read backwards, as in seeds.hpp, and flipped back
// in the overlaps that it reports.
class Scanner {
public:
    using Run = DiagonalRun;

    Scanner(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
            const OverlapOptions& options, OneSidedOverlaps::Writers& matches)
        : runtime_(runtime),
          strands_(strands),
          budget_(budget),
          options_(options),
          matches_(matches.local()),
          shard_(options.shard) {}

    // Returns the runs of its hits, which are valid until the next call.
    std::span<const DiagonalRun> scan(std::span<const SeedTable> tables, OrientedId target) {
        // At half a batch, so that the runs of the last target seldom spill into a second.
        if (runs_.all().size() >= kBandsPerBatch / 2) flush();
        if (strands_.length(target) == 0) return {};
        const std::size_t before = runs_.all().size();
        runs_.start(target);
        for (const SeedTable& table : tables) hits += table.scan(runtime_, strands_, target, runs_);
        return runs_.all().subspan(before);
    }

    // Verifies the hits of the scans so far.
    void flush() {
        if (!shard_.whole())
            runs_.keep(
                [&](const Run& run) { return shard_.owns(run.query.id(), run.target.id()); });
        bands += runs_.all().size();
        if (options_.metric == Metric::hamming) {
            for (const Run& run : runs_.all()) verify_without_gaps(run);
        } else {
            const std::span<const Run> all = runs_.all();
            for (std::size_t at = 0; at < all.size(); at += kBandsPerBatch)
                verify_with_gaps(all.subspan(at, std::min(all.size() - at, kBandsPerBatch)));
        }
        runs_.clear();
    }

    std::uint64_t hits = 0;
    std::uint64_t bands = 0;

private:
    void verify_with_gaps(std::span<const Run> runs) {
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
            SLIDESORT_ASSERT(ends.low <= run.low &&
                             run.high < std::int64_t{ends.low} + ends.diagonals);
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
            // The kernel gives the first diagonal's cost, and the rise or fall from each to the
            // next.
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

    // The costs of a band mostly form a V. Narrows the run to its bottom, and returns how many
    // diagonals `cost` has then passed. A diagonal after a rise loses to the one before it, which
    // has a letter more and an error less. Under Pick::best, one before a fall loses to the next.
    std::uint32_t skip_slopes(const kernels::SemiGlobalBand& band, Run& run,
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
        run.high = static_cast<std::int32_t>(
            std::min(std::max<std::int64_t>(run.low + unrisen, whole), last));
        if (options_.pick != Pick::best || whole >= run.low) return 0;
        const std::uint32_t falls =
            std::min<std::uint32_t>(std::countr_one(band.costs[2]), unrisen);
        run.low += static_cast<std::int32_t>(falls);
        cost -= falls;
        return falls;
    }

    void verify_without_gaps(const Run& run) {
        choose(run, [&](std::uint32_t letters, std::int64_t diagonal) {
            return diagonal < 0 ? kMaxLetters
                                : mismatches(run, diagonal, letters, budget_.errors(letters));
        });
    }

    // Stops soon after the limit.
    [[nodiscard]] std::uint32_t mismatches(const Run& run, std::int64_t diagonal,
                                           std::uint32_t letters, std::uint32_t limit) const {
        const std::uint64_t query = strands_.start(run.query);
        const std::uint64_t target = strands_.start(run.target) + diagonal;
        std::uint32_t errors = 0;
        for (std::uint32_t at = 0; at < letters && errors <= limit; at += 64)
            errors += std::popcount(strands_.mismatches(query + at, target + at) &
                                    first_bits(letters - at));
        return errors;
    }

    // An alignment without gaps is as long from the other side, and the earlier record wins a tie.
    [[nodiscard]] bool has_better_mirror(const Run& run, const OneSidedOverlap& match) const {
        const std::int64_t diagonal = std::int64_t{strands_.length(run.target)} - match.extent;
        return options_.both_strands && run.query > run.target && diagonal >= 0 &&
               mismatches(run, diagonal, match.extent, match.errors) <= match.errors;
    }

    // Keeps the best overlap and the best containment among a run's diagonals. cost(query letters,
    // diagonal) is asked in order of diagonal.
    template <class Cost>
    void choose(const Run& run, Cost cost) {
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
                containment = std::max(
                    containment,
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

    Runtime& runtime_;
    const Strands& strands_;
    const ErrorBudget& budget_;
    const OverlapOptions& options_;
    OneSidedOverlaps::Writer& matches_;
    ReadShard shard_;
    DiagonalRuns runs_;
};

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

}  // namespace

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

}  // namespace slidesort::detail
