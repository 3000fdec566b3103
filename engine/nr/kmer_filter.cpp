// The lossy filter: follows a bounded number of hits of the query's k-mers, and aligns only the
// few diagonals that have most. So a query's time does not grow with the number of targets.
#include <algorithm>
#include <cmath>

#include "engine/nr/candidates.hpp"

namespace slidesort::detail {
namespace {

// K-mers are as narrow as they can be while one has at most this many chance hits in the input.
constexpr double kChanceHits = 40;
// In one segment, the most hits that are followed for each letter. Common k-mers are left out
// first.
constexpr std::size_t kHitsPerLetter = 12;
// Hits count together if their diagonals are this close, which spans the usual insertion.
constexpr std::uint32_t kSpread = 24;
// Where a match at the limit would have more hits than this, only every few k-mers are looked up.
constexpr double kAmpleHits = 24;
constexpr double kLongestStep = 8;
// A window needs two hits, and three for a query of more letters than this.
constexpr std::uint32_t kShortQuery = 200;
// In one segment, so many of the best places are aligned. So are further ones that stand out from
// chance, up to a limit: in a family, the closest relatives may all be members.
constexpr std::ptrdiff_t kLeastPlaces = 4;
constexpr std::ptrdiff_t kMostPlaces = 32;
// The diagonals that are aligned on each side of the hits.
constexpr std::int32_t kMargin = 24;

class KmerFilter final : public Filter {
public:
    KmerFilter(const Ranked& ranked, const CostModel& model) {
        const auto letters = static_cast<double>(ranked.strands().letters());
        while (width_ < kWidestSeed && model.chance(width_) * letters > kChanceHits) ++width_;
    }

    [[nodiscard]] std::optional<std::uint32_t> width() const override { return width_; }

    void select(Candidates& candidates) const override {
        const Query& query = candidates.query();
        const std::uint32_t step = step_for(query);
        const auto begins =
            candidates.arena().take<std::uint32_t>((query.hashes.size() + step - 1) / step);
        for (std::uint32_t i = 0; i < begins.size(); ++i) begins[i] = i * step;
        candidates.count(within_budget(candidates.look_up(begins), kHitsPerLetter * query.length),
                         kSpread);

        const std::uint32_t least = query.length > kShortQuery ? 3 : 2;
        const auto ranges =
            best_of(candidates.ranges(Inner::query, begins.size() > 1 ? least : 1, true),
                    3 + query.length / kShortQuery);
        // A long sequence drifts further between its hits.
        const std::int32_t margin = kMargin + static_cast<std::int32_t>(query.limit / 32);
        for (DiagonalRange& range : ranges) range = {range.low - margin, range.high + margin};
        candidates.add(Inner::query, ranges);
        candidates.add(Inner::target, ranges);
    }

private:
    static std::uint32_t step_for(const Query& query) {
        const double identity = 1 - static_cast<double>(query.limit) / query.length;
        const double hits =
            static_cast<double>(query.hashes.size()) * std::pow(identity, query.width);
        return static_cast<std::uint32_t>(std::clamp(hits / kAmpleHits, 1.0, kLongestStep));
    }

    // In order of their diagonals. Those with `strong` hits stand out from chance.
    static std::span<DiagonalRange> best_of(std::span<DiagonalRange> ranges, std::uint32_t strong) {
        const std::ptrdiff_t places =
            std::clamp(std::ranges::count_if(
                           ranges, [&](DiagonalRange range) { return range.hits >= strong; }),
                       kLeastPlaces, kMostPlaces);
        if (std::ssize(ranges) <= places) return ranges;
        std::ranges::nth_element(ranges, ranges.begin() + places, {}, [](DiagonalRange range) {
            return std::pair(~range.hits, -range.low);
        });
        ranges = ranges.first(static_cast<std::size_t>(places));
        std::ranges::sort(ranges, {}, &DiagonalRange::low);
        return ranges;
    }

    static std::span<SeedHits> within_budget(std::span<SeedHits> seeds, std::size_t budget) {
        const auto hits_up_to = [&](std::size_t most) {
            std::size_t hits = 0;
            for (const SeedHits& seed : seeds) hits += seed.count <= most ? seed.count : 0;
            return hits;
        };

        std::size_t most = budget;
        while (hits_up_to(most) > budget) most /= 2;
        return seeds.first(seeds.size() - std::ranges::remove_if(seeds, [&](const SeedHits& seed) {
                                              return seed.count > most;
                                          }).size());
    }

    std::uint32_t width_ = 1;
};

}  // namespace

std::unique_ptr<Filter> make_kmer_filter(const Ranked& ranked, const CostModel& model) {
    return std::make_unique<KmerFilter>(ranked, model);
}

}  // namespace slidesort::detail
