// Chooses the seeds of every read.
#include <map>

#include "engine/overlap/seeds.hpp"
#include "engine/seed/placement.hpp"

namespace slidesort::detail {
namespace {

// A few milliseconds' work, and enough to see what one read in fifty has.
constexpr std::uint64_t kDrawnLetters = 1 << 20;
// K-mers are counted at this length, where a genome's own bias stays far below an adapter's counts.
constexpr std::uint32_t kCountedLetters = 10;

// The short k-mers that are far more common in the reads than the rest: poly-A, adapters,
// satellites. A seed on one of them would meet every read that has it.
class FrequentKmers {
public:
    static constexpr std::uint32_t kLetters = 8;

    // A k-mer is frequent if it lies in a slightly longer one that occurs `least` times in the
    // reads that are drawn.
    FrequentKmers(const Strands& strands, std::uint32_t least)
        : frequent_(std::size_t{1} << 2 * kLetters) {
        if (strands.size() == 0) return;
        std::vector<std::uint32_t> counts(std::size_t{1} << 2 * kCountedLetters);
        // Odd, so that both strands are drawn.
        const std::uint64_t step = strands.start({strands.records() - 1, true}) / kDrawnLetters | 1;
        // One very long read makes more letters drawn than planned, and the limit grows with it.
        const std::uint64_t limit =
            least * std::max<std::uint64_t>(strands.longest() / kDrawnLetters, 1);
        for (std::uint64_t i = 0; i < strands.size(); i += step) {
            const auto strand = OrientedId::from_index(static_cast<std::uint32_t>(i));
            for (std::uint32_t at = 0; at + kCountedLetters <= strands.length(strand); ++at) {
                const std::uint64_t low =
                    strands.bits(strands.start(strand) + at, 0) & first_bits(kCountedLetters);
                const std::uint64_t high =
                    strands.bits(strands.start(strand) + at, 1) & first_bits(kCountedLetters);
                if (++counts[low | high << kCountedLetters] != limit) continue;
                for (std::uint32_t shift = 0; shift + kLetters <= kCountedLetters; ++shift)
                    frequent_[short_kmer(low >> shift, high >> shift)] = 1;
            }
        }
    }

    // Places the strand's seeds so that none holds a frequent k-mer. `pitch` is as in
    // SeedTable::Kind. False if a seed would then miss its deadline.
    bool place_around(const Strands& strands, OrientedId strand, const LengthRange& range,
                      std::uint32_t width, std::uint32_t pitch,
                      std::span<std::uint32_t> begins) const {
        const std::uint64_t start = strands.start(strand);
        // The last frequent k-mer in a seed rules out every seed that starts up to there.
        const auto rejected = [&](std::uint32_t at) {
            const std::uint64_t low = strands.bits(start + at, 0);
            const std::uint64_t high = strands.bits(start + at, 1);
            if (const std::uint64_t marks = marked_kmers(low, high); pitch > 0 && marks % 2 == 0)
                return std::min<std::uint32_t>(std::countr_zero(marks), 64 - kLetters);
            std::uint32_t skip = width - kLetters + 1;
            while (skip > 0 && frequent_[short_kmer(low >> (skip - 1), high >> (skip - 1))] == 0)
                --skip;
            return skip;
        };
        return place_seeds(
            width, begins, [&](std::size_t i) { return range.deadlines[i]; }, rejected, pitch);
    }

private:
    static std::uint32_t short_kmer(std::uint64_t low, std::uint64_t high) {
        constexpr std::uint64_t kInside = first_bits(kLetters);
        return static_cast<std::uint32_t>((low & kInside) | (high & kInside) << kLetters);
    }

    std::vector<std::uint8_t> frequent_;
};

// widths_ holds the width at which a strand's seeds avoid the frequent k-mers, or one of these.
constexpr std::uint8_t kSideBySide = 0;
constexpr std::uint8_t kMarked = 0xFE;  // they do so at the range's width, and are marked too
constexpr std::uint8_t kNoSeeds = 0xFF;
// Narrower seeds leave more room to step around. Few widths are tried, since each has a table.
constexpr std::array<std::uint32_t, 2> kNarrowerWidths = {11, FrequentKmers::kLetters};
static_assert(kWidestOverlapSeed < kMarked);
// Placing the seeds of a strand takes well under a microsecond, so a task needs many strands.
constexpr std::size_t kStrandsPerTask = 1024;

// The widest pitch at which nearly every strand can have marked seeds, or 0 if many could not: the
// scan would then have to look up every k-mer all the same.
std::uint16_t pitch_of(const LengthRange& range) {
    constexpr std::int64_t kLettersToMark = 16;  // twice the mean
    constexpr std::int64_t kSpareLetters = 128;
    // Further apart, seeds would more often have errors before them.
    std::int64_t pitch = 128;
    for (std::int64_t i = 0; const std::int64_t deadline : range.deadlines)
        pitch = std::min(pitch, (deadline - kSpareLetters) / ++i);
    return pitch < range.width + kLettersToMark ? 0 : static_cast<std::uint16_t>(pitch);
}

class SeedPlan {
public:
    SeedPlan(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
             const OverlapOptions& options, const SeedTuning& tuning)
        : runtime_(runtime),
          strands_(strands),
          budget_(budget),
          options_(options),
          tuning_(tuning),
          frequent_(strands, tuning.least_frequent),
          widths_(strands.size(), runtime.memory()) {}

    // Some reads cannot avoid the frequent k-mers by the first deadlines. For them the shortest
    // lengths become a range of their own, whose seeds are sought only near the target's end and so
    // meet few reads. The remaining lengths have later deadlines, and are tried again.
    void add(const LengthRange& whole) {
        // The search runs backwards, so a forward read is seeded as its reverse strand.
        std::vector<bool> pending(strands_.size());
        for (std::uint32_t index = 0; index < pending.size(); ++index)
            pending[index] = OrientedId::from_index(index).reverse() || options_.both_strands;
        for (std::uint32_t from = whole.shortest; from <= whole.longest;) {
            const LengthRange rest = budget_.range(from, whole.longest, whole.width);
            choose_widths(rest, pending, {});
            if (whole.width < FrequentKmers::kLetters ||
                strands_with(kSideBySide) < tuning_.least_reads) {
                add_tables(rest);
                return;
            }
            for (std::uint32_t index = 0; index < pending.size(); ++index) {
                pending[index] = widths_[index] == kSideBySide;
                if (pending[index]) widths_[index] = kNoSeeds;
            }
            add_tables(rest);
            // Growing by half, the ranges are few and each is still sought in a short stretch.
            const LengthRange first =
                budget_.range(from, std::min(from + from / 2, whole.longest), whole.width);
            choose_widths(first, pending, kNarrowerWidths);
            add_tables(first);
            from = first.longest + 1;
        }
    }

    std::vector<SeedTable> tables;

private:
    // With a width of 0, one empty seed matches everywhere.
    [[nodiscard]] std::uint32_t seeds(const LengthRange& range, OrientedId strand) const {
        return range.width == 0
                   ? 1
                   : budget_.errors(std::min(strands_.length(strand), range.longest)) + 1;
    }

    [[nodiscard]] SeedTable::Kind kind_of(const LengthRange& range, OrientedId strand) const {
        const bool may_be_contained =
            options_.contained && strand.reverse() && strands_.length(strand) <= range.longest;
        const std::uint8_t width = widths_[strand.index()];
        return {width == kSideBySide || width == kMarked ? range.width : width,
                may_be_contained || range.longest == strands_.longest(),
                width == kMarked ? pitch_ : std::uint16_t{0}};
    }

    [[nodiscard]] std::size_t strands_with(std::uint32_t width) const {
        return static_cast<std::size_t>(std::ranges::count(widths_, width));
    }

    // Calls body(strand, room for its seeds) for each strand that has any.
    template <class Body>
    void for_each_strand(const LengthRange& range, const Body& body) {
        runtime_.for_slices(
            strands_.size(), kStrandsPerTask, [&](std::size_t begin, std::size_t end) {
                const Arena::Scope scope(runtime_.arena());
                const auto room = runtime_.arena().take<std::uint32_t>(range.deadlines.size());
                for (auto index = static_cast<std::uint32_t>(begin); index < end; ++index) {
                    const OrientedId strand = OrientedId::from_index(index);
                    if (widths_[strand.index()] != kNoSeeds)
                        body(strand, room.first(seeds(range, strand)));
                }
            });
    }

    void choose_widths(const LengthRange& range, const std::vector<bool>& pending,
                       std::span<const std::uint32_t> narrower) {
        for (std::uint32_t index = 0; index < pending.size(); ++index)
            widths_[index] =
                pending[index] && strands_.length(OrientedId::from_index(index)) >= range.shortest
                    ? kSideBySide
                    : kNoSeeds;
        const auto try_width = [&](std::uint32_t width, std::uint32_t pitch) {
            if (width > range.width || width < FrequentKmers::kLetters) return;
            for_each_strand(range, [&](OrientedId strand, std::span<std::uint32_t> begins) {
                if (widths_[strand.index()] == kSideBySide &&
                    frequent_.place_around(strands_, strand, range, width, pitch, begins))
                    widths_[strand.index()] =
                        pitch > 0 ? kMarked : static_cast<std::uint8_t>(width);
            });
            if (width < range.width && strands_with(width) < tuning_.least_reads)
                std::ranges::replace(widths_, width, kSideBySide);
        };
        pitch_ = pitch_of(range);
        if (pitch_ > 0) try_width(range.width, pitch_);
        try_width(range.width, 0);
        for (const std::uint32_t width : narrower) try_width(width, 0);
    }

    void place(const LengthRange& range, SeedTable::Kind kind, OrientedId strand,
               std::span<std::uint32_t> begins) const {
        if (widths_[strand.index()] == kSideBySide) {
            place_side_by_side(range.width, begins);
            SLIDESORT_ASSERT(is_valid_placement(range.width, begins,
                                                [&](std::size_t i) { return range.deadlines[i]; }));
        } else {
            const bool placed =
                frequent_.place_around(strands_, strand, range, kind.width, kind.pitch, begins);
            SLIDESORT_ASSERT(placed);
        }
    }

    void add_tables(const LengthRange& range) {
        std::map<SeedTable::Kind, std::size_t> counts;
        for (std::uint32_t index = 0; index < strands_.size(); ++index) {
            const OrientedId strand = OrientedId::from_index(index);
            if (widths_[strand.index()] != kNoSeeds)
                counts[kind_of(range, strand)] += seeds(range, strand);
        }
        for (const auto& count : counts) {
            const SeedTable::Kind kind = count.first;
            tables.emplace_back(budget_, range, kind)
                .fill(runtime_, strands_, count.second, [&](const SeedTable::Add& take) {
                    for_each_strand(range, [&](OrientedId strand, std::span<std::uint32_t> begins) {
                        if (kind_of(range, strand) != kind) return;
                        place(range, kind, strand, begins);
                        SLIDESORT_ASSERT(begins.back() + kind.width <= strands_.length(strand));
                        take(strand, begins);
                    });
                });
        }
    }

    Runtime& runtime_;
    const Strands& strands_;
    const ErrorBudget& budget_;
    const OverlapOptions& options_;
    const SeedTuning& tuning_;
    FrequentKmers frequent_;
    std::pmr::vector<std::uint8_t> widths_;  // by OrientedId::index()
    std::uint16_t pitch_ = 0;                // of the strands that are kMarked
};

}  // namespace

std::vector<SeedTable> index_seeds(Runtime& runtime, const Strands& strands,
                                   const ErrorBudget& budget, const OverlapOptions& options,
                                   const SeedTuning& tuning) {
    SeedPlan plan(runtime, strands, budget, options, tuning);
    for (const LengthRange& range : budget.ranges()) plan.add(range);
    return std::move(plan.tables);
}

}  // namespace slidesort::detail
