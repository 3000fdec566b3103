#include "engine/nr/candidates.hpp"

#include <ranges>

namespace slidesort::detail {

bool Candidates::start(const Query& query, const Segment& segment) {
    query_ = query;
    segment_ = &segment;
    // Each test holds for the first targets and then no more. Often it holds for all or for none.
    const auto holding = [&](std::size_t begin, std::size_t end, const auto& test) {
        if (begin == end || !test(begin)) return begin;
        if (test(end - 1)) return end;
        return *std::ranges::partition_point(std::views::iota(begin, end), test);
    };
    end_ = holding(0, segment.ranks.size(), [&](std::size_t i) {
        return segment.ranks[i] < query.ranked.id() && segment.length(i) >= query.length;
    });
    first_ = holding(
        0, end_, [&](std::size_t i) { return !ranked_.covers(query.length, segment.length(i)); });
    first_equal_ =
        holding(first_, end_, [&](std::size_t i) { return segment.length(i) > query.length; });
    return first_ < end_;
}

SearchSize Candidates::size(Inner inner) const {
    const std::size_t first = first_target(inner);
    return {query_.length, query_.limit, static_cast<double>(end_ - first),
            static_cast<double>(segment_->starts[end_] - segment_->starts[first])};
}

// In passes, so that the cache misses of each pass overlap.
std::span<SeedHits> Candidates::look_up(std::span<const std::uint32_t> begins,
                                        std::uint32_t unused) const {
    const KmerTable& table = segment_->table;
    const auto seeds = arena().take<SeedHits>(begins.size());
    constexpr std::size_t kAhead = kernels::kPrefetchedSeeds;
    for (std::size_t i = 0; i < begins.size() + kAhead; ++i) {
        if (i < begins.size()) table.prefetch(query_.hashes[begins[i]]);
        if (i >= kAhead)
            seeds[i - kAhead] = table.find(query_.hashes[begins[i - kAhead]], begins[i - kAhead]);
    }
    for (const SeedHits& seed : seeds.first(std::min(seeds.size(), kAhead))) table.prefetch(seed);
    for (SeedHits& seed : seeds.first(query_.contexts.empty() ? 0 : seeds.size())) {
        const std::uint32_t after = query_.length - query_.width - seed.begin;
        const std::uint32_t letters =
            std::min(query_.context.letters, after - std::min(after, unused));
        seed.context = query_.contexts[seed.begin];
        seed.context_mask =
            static_cast<std::uint16_t>((1U << letters * query_.context.letter_bits) - 1);
    }
    return seeds;
}

// A list is in order of position, and no target is shorter than the query. So where each relative
// has the k-mer once, a stretch of entries is several times as long as the query.
bool Candidates::is_in_runs(const SeedHits& seed) const {
    constexpr std::uint32_t kStretch = 4;
    static_assert(kStretch <= kFewEntries / 4);
    if (seed.count <= kFewEntries) return false;
    const KmerTable& table = segment_->table;
    return std::ranges::any_of(std::array{1U, 2U, 3U}, [&](std::uint32_t quarter) {
        const std::uint32_t at = seed.first + seed.count / 4 * quarter;
        return table.position(at + kStretch) - table.position(at) < query_.length;
    });
}

std::span<std::uint32_t> Candidates::holders(std::span<const SeedHits> seeds) const {
    const KmerTable& table = segment_->table;
    const std::uint32_t* const starts = segment_->starts.data();
    const auto seen = arena().take_zeroed<bool>(end_);
    const auto found = arena().take<std::uint32_t>(end_);
    std::size_t count = 0;
    for (const SeedHits& seed : seeds) {
        const std::size_t end = seed.first + seed.count;
        for (std::size_t at = seed.first; at < end && count < end_;) {
            const std::uint32_t position = table.position(at);
            if (position >= starts[end_]) break;
            const std::size_t target = segment_->target_at(position);
            if (!std::exchange(seen[target], true))
                found[count++] = static_cast<std::uint32_t>(target);
            // On to the next target, by steps that grow and then shrink.
            const auto passed = [&](std::size_t step) {
                return at + step < end && table.position(at + step) < starts[target + 1];
            };
            std::size_t step = 1;
            for (; passed(step); step *= 2) at += step;
            for (step /= 2; step > 0; step /= 2) at += passed(step) ? step : 0;
            ++at;
        }
    }
    const auto unwanted = std::ranges::remove_if(found.first(count), [&](std::uint32_t target) {
        return target < first_ || segment_->is_dropped(target);
    });
    return found.first(count - unwanted.size());
}

std::optional<std::span<std::uint32_t>> Candidates::gram_holders() const {
    if (!PlacedGrams::selects(ranked_, size())) return std::nullopt;
    return segment_->without_dropped(
        segment_->placed_grams.passing(arena(), ranked_, gram_search()));
}

SearchSize Candidates::size_of(std::span<const std::uint32_t> holders) const {
    std::uint32_t letters = 0;
    for (const std::uint32_t target : holders) letters += segment_->length(target);
    return {query_.length, query_.limit, static_cast<double>(holders.size()),
            static_cast<double>(letters)};
}

void Candidates::count(std::span<const SeedHits> seeds, std::uint32_t spread) {
    hits += counter_.load({segment_->table.entries(), seeds.data(), seeds.size(),
                           segment_->starts[first_], segment_->starts[end_], query_.length},
                          spread);
}

std::span<DiagonalRange> Candidates::ranges(Inner inner, std::uint32_t least, bool exact) {
    return counter_.ranges(
        least, static_cast<std::int32_t>(segment_->starts[first_target(inner)] - query_.limit),
        exact);
}

// An alignment within k edits stays on the diagonals from -k to the difference in length plus k.
void Candidates::add(Inner inner, std::span<const DiagonalRange> ranges) {
    if (inner == Inner::target && query_.limit == 0) return;
    const auto limit = static_cast<std::int32_t>(query_.limit);
    const auto length = static_cast<std::int32_t>(query_.length);
    const std::uint32_t* const starts = segment_->starts.data();
    const std::size_t first = first_target(inner);
    for (const DiagonalRange range : ranges) {
        // The targets that end before this letter end too soon.
        const auto last_letter =
            static_cast<std::uint32_t>(std::max(range.low + length - limit - 1, 0));
        if (last_letter >= starts[end_]) break;
        for (std::size_t i = std::max(first, segment_->target_at(last_letter)); i < end_; ++i) {
            const auto start = static_cast<std::int32_t>(starts[i]);
            if (start - limit > range.high) break;
            if (segment_->is_dropped(i)) continue;
            const std::int32_t last =
                static_cast<std::int32_t>(starts[i + 1]) - start - length + limit;
            const Band band = inner == Inner::target
                                  ? Band{segment_->ranks[i], -limit, limit, inner}
                                  : Band{segment_->ranks[i], std::max(range.low - start, -limit),
                                         std::min(range.high - start, last), inner};
            if (inner == Inner::query || bands_.empty() || bands_.back().rank != band.rank ||
                bands_.back().inner != inner)
                bands_.push_back(band);
        }
    }
}

void Candidates::add_target(const Query& query, std::uint32_t rank, Inner inner) {
    const auto limit = static_cast<std::int32_t>(query.limit);
    bands_.push_back({rank, -limit,
                      static_cast<std::int32_t>(ranked_.length(rank) - query.length) + limit,
                      inner});
}

void Candidates::add_holders(Inner inner, std::span<const std::uint32_t> holders) {
    if (inner == Inner::target && query_.limit == 0) return;
    for (const std::uint32_t target : holders) {
        if (target >= first_target(inner)) add_target(query_, segment_->ranks[target], inner);
    }
}

void Candidates::add_all(Inner inner) {
    const DiagonalRange all{-static_cast<std::int32_t>(query_.length),
                            static_cast<std::int32_t>(segment_->letters())};
    add(inner, {&all, 1});
}

}  // namespace slidesort::detail
