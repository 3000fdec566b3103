// Scans reads for seed hits, and verifies the hits.
#include <algorithm>
#include <array>
#include <atomic>
#include <bit>
#include <cstdint>
#include <numeric>
#include <span>
#include <vector>

#include "engine/overlap/best_matches.hpp"
#include "engine/overlap/extension.hpp"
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
// A target with more hits than this gets bands alone, which need no list of the hits.
constexpr std::size_t kMostListedHits = 1 << 20;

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

constexpr std::uint64_t kAllBits = ~std::uint64_t{0};
constexpr std::uint64_t kEachByte = kAllBits / 255;

// Outside the kernels, std::popcount would be a call for each word.
constexpr std::uint64_t ones_by_nibble(std::uint64_t bits) {
    const std::uint64_t pairs = bits - (bits >> 1 & kAllBits / 3);
    return (pairs & kAllBits / 5) + (pairs >> 2 & kAllBits / 5);
}

// Each byte gets the sum of the nibbles in it and in the bytes below it.
constexpr std::uint64_t running_sums(std::uint64_t nibbles) {
    return ((nibbles & kAllBits / 17) + (nibbles >> 4 & kAllBits / 17)) * kEachByte;
}

// The ones of the first word less those of the second, modulo 2^32.
constexpr std::uint32_t rise(std::uint64_t rises, std::uint64_t falls) {
    const std::uint64_t sums = running_sums(ones_by_nibble(rises) + ones_by_nibble(~falls));
    return static_cast<std::uint32_t>(sums >> 56) - 64;
}

// The steps of a band's costs from `first` to `last`, within one word. Bit k is the step from
// diagonal low + k to the next.
struct CostSteps {
    std::int64_t low;
    std::int64_t first;
    std::uint32_t first_cost;
    std::uint64_t all;
    std::uint64_t rises;
    std::uint64_t falls;

    // The steps after which the cost may be at most `limit`, a byte at a time. No cost in a byte is
    // below that before it, with all of the byte's falls taken off.
    [[nodiscard]] std::uint64_t may_reach(std::int64_t limit) const {
        const auto spare =
            static_cast<std::uint64_t>(128 + std::clamp<std::int64_t>(limit - first_cost, -65, 63));
        const std::uint64_t left = spare * kEachByte + running_sums(ones_by_nibble(falls)) -
                                   (running_sums(ones_by_nibble(rises)) << 8);
        return (left >> 7 & kEachByte) * 255;
    }

    // Calls offer(diagonal, cost) for the diagonal after each of these steps.
    template <class Offer>
    void after_each(std::uint64_t steps, const Offer& offer) const {
        for (; steps != 0; steps &= steps - 1) {
            const std::uint64_t taken = steps ^ (steps - 1);
            offer(low + std::countr_zero(steps) + 1,
                  first_cost + rise(rises & taken, falls & taken));
        }
    }
};

// No diagonal costs less than the first one with all falls taken off.
std::int64_t least_cost(const kernels::SemiGlobalBand& band) {
    auto cost = static_cast<std::int64_t>(static_cast<std::uint32_t>(band.costs[0]));
    for (std::uint32_t word = 0; word < band.ends.words(); ++word)
        cost -=
            static_cast<std::int64_t>(running_sums(ones_by_nibble(band.costs[2 * word + 2])) >> 56);
    return cost;
}

template <class Body>
void for_each_word(const kernels::SemiGlobalBand& band, std::int64_t first, std::int64_t last,
                   const Body& body) {
    first = std::max<std::int64_t>(first, band.ends.low);
    last = std::min(last, std::int64_t{band.ends.low} + band.ends.diagonals - 1);
    auto cost = static_cast<std::uint32_t>(band.costs[0]);
    const std::uint64_t* steps = band.costs + 1;
    for (std::int64_t low = band.ends.low; first <= last; low += 64, steps += 2) {
        if (first < low + 64) {
            const std::uint64_t before = first_bits(first - low);
            const std::uint64_t all = first_bits(last - low) & ~before;
            const std::uint32_t first_cost =
                before == 0 ? cost : cost + rise(steps[0] & before, steps[1] & before);
            body(CostSteps{low, first, first_cost, all, steps[0] & all, steps[1] & all});
            first = low + 64;
        }
        if (first <= last) cost += rise(steps[0], steps[1]);
    }
}

// One per thread. Its queries and targets are read backwards, as in seeds.hpp, and flipped back
// in the overlaps that it reports.
class Scanner {
public:
    using Run = DiagonalRun;

    Scanner(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
            const OverlapOptions& options, const SeedTuning& tuning,
            OneSidedOverlaps::Writers& matches)
        : runtime_(runtime),
          strands_(strands),
          budget_(budget),
          options_(options),
          tuning_(tuning),
          matches_(matches.local()),
          shard_(options.shard),
          extension_(runtime.kernels(), strands, budget, options.pick) {}

    // Returns the runs of its hits, which are valid until the next call.
    std::span<const DiagonalRun> scan(std::span<const SeedTable> tables, OrientedId target) {
        // At half a batch, so that the runs of the last target seldom spill into a second.
        if (waiting_.size() >= kBandsPerBatch / 2) flush();
        if (strands_.length(target) == 0) return {};
        const bool extended =
            options_.metric == Metric::edit && strands_.length(target) >= tuning_.shortest_extended;
        hits_.runs.start(target);
        hits_.listed.clear();
        hits_.most_listed = extended ? kMostListedHits : 0;
        for (const SeedTable& table : tables) table.scan(runtime_, strands_, target, hits_);
        if (hits_.listed.size() < hits_.most_listed)
            extend_hits();
        else
            std::ranges::copy_if(hits_.runs.all(), std::back_inserter(waiting_),
                                 [&](const Run& run) { return owns(run); });
        return hits_.runs.all();
    }

    // Verifies the runs that are still waiting.
    void flush() {
        bands += waiting_.size();
        if (options_.metric == Metric::hamming) {
            for (const Run& run : waiting_) verify_without_gaps(run);
        } else {
            const std::span<const Run> all = waiting_;
            for (std::size_t at = 0; at < all.size(); at += kBandsPerBatch)
                verify_with_gaps(all.subspan(at, std::min(all.size() - at, kBandsPerBatch)));
        }
        waiting_.clear();
    }

    [[nodiscard]] std::uint64_t hits() const { return hits_.count; }

    std::uint64_t bands = 0;

private:
    [[nodiscard]] bool owns(const Run& run) const {
        return shard_.whole() || shard_.owns(run.query.id(), run.target.id());
    }

    // The runs that an extension does not settle wait for their bands.
    void extend_hits() {
        const std::span<const Run> runs = hits_.runs.all();
        Arena& arena = runtime_.arena();
        const Arena::Scope scope(arena);
        const auto starts = arena.take<std::uint32_t>(runs.size() + 2);
        std::ranges::fill(starts, 0);
        for (const SeedHit& hit : hits_.listed) ++starts[hit.run + 2];
        std::partial_sum(starts.begin(), starts.end(), starts.begin());
        const auto by_run = arena.take<SeedHit>(hits_.listed.size());
        for (const SeedHit& hit : hits_.listed) by_run[starts[hit.run + 1]++] = hit;
        for (std::size_t i = 0; i < runs.size(); ++i) {
            const Run& run = runs[i];
            if (!owns(run)) continue;
            const auto own = by_run.subspan(starts[i], starts[i + 1] - starts[i]);
            if (!std::ranges::is_sorted(own, {}, &SeedHit::number))
                std::ranges::sort(own, {}, &SeedHit::number);
            const kernels::BandEnds band = band_of(run);
            const auto most_cells = static_cast<std::uint64_t>(
                tuning_.cells_per_word * static_cast<float>(band.words() * band.columns()));
            BestMatches best(strands_, budget_, options_, run);
            if (extension_.settle(run, own, most_cells, best))
                report(run, best);
            else
                waiting_.push_back(run);
        }
    }

    // An alignment starts on diagonal 0 or above, and strays from there and from its seed's
    // diagonal by at most one for each error.
    [[nodiscard]] kernels::BandEnds band_of(const Run& run) const {
        const std::uint32_t query_length = strands_.length(run.query);
        const std::uint32_t target_length = strands_.length(run.target);
        const auto margin = [&](std::int32_t diagonal) {
            return static_cast<std::int32_t>(std::min(
                budget_.errors(query_length), budget_.errors_covering(target_length - diagonal)));
        };
        const std::int32_t low = std::min(run.low, std::max(run.low, 0) - margin(run.low));
        return {strands_.start(run.query),
                strands_.start(run.target),
                query_length,
                target_length,
                low,
                static_cast<std::uint32_t>(run.high + margin(run.high) - low + 1)};
    }

    void verify_with_gaps(std::span<const Run> runs) {
        Arena& arena = runtime_.arena();
        const Arena::Scope scope(arena);
        const auto all = arena.take<kernels::SemiGlobalBand>(runs.size());
        std::size_t words = 0;
        for (std::size_t i = 0; i < runs.size(); ++i) {
            all[i] = {band_of(runs[i]), nullptr};
            words += 2 * all[i].ends.words() + 1;
        }
        std::uint64_t* costs = arena.take<std::uint64_t>(words).data();
        for (kernels::SemiGlobalBand& band : all)
            band.costs = std::exchange(costs, costs + 2 * band.ends.words() + 1);
        sweep_bands(runtime_, strands_, all);
        for (std::size_t i = 0; i < runs.size(); ++i) {
            if (least_cost(all[i]) <= budget_.errors(all[i].ends.left_length))
                choose(runs[i], all[i]);
        }
    }

    // Most diagonals lose to a neighbour. An overlap loses to the one before it, which has a letter
    // more, unless the cost falls. Under Pick::best it loses to the next if the cost falls again.
    // A containment loses to the one before it after a rise, and to the next unless the cost rises.
    void choose(const Run& run, const kernels::SemiGlobalBand& band) {
        BestMatches best(strands_, budget_, options_, run);
        const auto overlap = [&](std::int64_t exit, std::uint32_t cost) {
            best.offer_overlap(exit, cost);
        };
        const auto containment = [&](std::int64_t exit, std::uint32_t cost) {
            best.offer_containment(exit, cost);
        };
        for_each_word(band, best.whole(), best.last(), [&](const CostSteps& word) {
            const std::uint64_t passed = options_.pick == Pick::best ? word.falls : 0;
            std::uint64_t bottoms = word.falls & ~(passed >> 1);
            if ((passed & ~(word.all << 1)) == 0) overlap(word.first, word.first_cost);
            // In a repeat there are many, and most have too many errors.
            if ((bottoms & (bottoms - 1)) != 0)
                bottoms &= word.may_reach(best.most_errors(word.first));
            word.after_each(bottoms, overlap);
        });
        if (best.may_be_contained())
            for_each_word(band, -std::int64_t{band.ends.left_length}, best.whole(),
                          [&](const CostSteps& word) {
                              const std::uint64_t others = word.all & ~word.rises;
                              containment(word.first, word.first_cost);
                              word.after_each(others & ~(others >> 1), containment);
                          });
        report(run, best);
    }

    void verify_without_gaps(const Run& run) {
        BestMatches best(strands_, budget_, options_, run);
        for (auto diagonal =
                 std::max<std::int64_t>({run.low, best.may_be_contained() ? 0 : best.whole(), 0});
             diagonal <= std::min<std::int64_t>(run.high, best.last()); ++diagonal) {
            const std::uint32_t letters = best.query_letters(diagonal);
            const std::uint32_t errors =
                mismatches(run, diagonal, letters, budget_.errors(letters));
            if (diagonal >= best.whole()) best.offer_overlap(diagonal, errors);
            if (diagonal <= best.whole()) best.offer_containment(diagonal, errors);
        }
        report(run, best);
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

    void report(const Run& run, const BestMatches& best) {
        const auto add = [&](std::int64_t score, bool contained) {
            const OneSidedOverlap match = OneSidedOverlap::of_score(
                run.query.flipped(), run.target.flipped(), options_.pick, score, contained);
            if (contained || !has_better_mirror(run, match)) matches_.add(match);
        };
        if (best.overlap != kNoScore) add(best.overlap, false);
        if (best.containment != kNoScore) add(best.containment, true);
    }

    Runtime& runtime_;
    const Strands& strands_;
    const ErrorBudget& budget_;
    const OverlapOptions& options_;
    const SeedTuning& tuning_;
    OneSidedOverlaps::Writer& matches_;
    ReadShard shard_;
    ScanHits hits_;  // on the last target
    Extension extension_;
    std::vector<Run> waiting_;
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
                              const OverlapOptions& options, const SeedTuning& tuning,
                              std::vector<SeedTable> tables, PairStats& stats) {
    const auto scan_all = [&](OneSidedOverlaps::Writers& matches) {
        PerThread<Scanner> scanners(
            [&] { return Scanner(runtime, strands, budget, options, tuning, matches); });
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
            stats.candidates += scanner.hits();
            stats.verified += scanner.bands;
        }
        for (const SeedTable& table : tables) table.discard();
        tables.clear();
    };
    return {runtime, strands.records(), scan_all};
}

}  // namespace slidesort::detail
