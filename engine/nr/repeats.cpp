#include "engine/nr/repeats.hpp"

#include <algorithm>

namespace slidesort::detail {
namespace {

// One query in so many is looked up, and at most so many.
constexpr std::size_t kQueriesPerTrial = 128;
constexpr std::size_t kMostTrials = 256;
// Nanoseconds for a hit in a repeat, with its share of the alignments that follow.
constexpr double kRepeatHitCost = 12;

// Of the query's blocks, side by side, in all segments.
std::span<std::size_t> block_hits(Arena& arena, const Ranked& ranked, const TargetIndex& index,
                                  std::uint32_t rank) {
    const std::uint32_t width = index.width();
    const auto hashes = ranked.hashes(arena, OrientedId::forward(rank), width);
    const auto hits = arena.take<std::size_t>(ranked.length(rank) / width);
    std::ranges::fill(hits, 0);
    for (const Segment& segment : index.segments()) {
        for (std::size_t i = 0; i < hits.size(); ++i)
            hits[i] += segment.table.find(hashes[i * width], 0).count;
    }
    return hits;
}

}  // namespace

RepeatTrial::RepeatTrial(Runtime& runtime, const Ranked& ranked, const TargetIndex& index,
                         std::span<const std::uint32_t> queries, Fraction error_rate) {
    const std::size_t step = std::max(kQueriesPerTrial, queries.size() / kMostTrials);
    if (index.width() == 0) return;
    repetitive_.resize((queries.size() + step - 1 - step / 2) / step);
    runtime.for_each(repetitive_.size(), [&](std::size_t trial) {
        const std::size_t i = step / 2 + trial * step;
        if (ranked.length(queries[i]) < index.width()) return;
        Arena& arena = runtime.arena();
        const Arena::Scope scope(arena);
        const auto hits = block_hits(arena, ranked, index, queries[i]);
        std::ranges::sort(hits);
        const std::size_t usual = hits[hits.size() / 4];
        const auto repeats =
            std::ranges::find_if(hits, [&](std::size_t count) { return is_repeat(count, usual); });
        if (repeats == hits.end()) return;
        // One block is lost where a repeat begins or ends.
        const auto free = static_cast<std::uint32_t>(repeats - hits.begin() - 1) * index.width();
        repetitive_[trial] = {free / (error_rate.floor_of(ranked.length(queries[i])) + 1),
                              static_cast<double>(step * *repeats) * kRepeatHitCost};
    });
}

double RepeatTrial::cost(std::uint32_t width) const {
    double sum = 0;
    for (const Repetitive& query : repetitive_) sum += width > query.widest ? query.cost : 0;
    return sum;
}

}  // namespace slidesort::detail
