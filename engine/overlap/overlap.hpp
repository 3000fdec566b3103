// The search for overlaps, its steps, and what they hand each other.
#pragma once

#include <cstdint>
#include <functional>
#include <limits>

#include <slidesort/overlaps.hpp>

#include "engine/containers/buckets.hpp"
#include "engine/overlap/seeds.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// A score is two numbers in one: the high half decides, and the low half breaks ties. The greatest
// score of a junction, or of one read inside another, is reported.
inline constexpr std::int64_t kNoScore = std::numeric_limits<std::int64_t>::min();
inline constexpr std::int64_t kHighHalf = std::int64_t{1} << 32;

constexpr std::int64_t overlap_score(Pick pick, std::uint32_t length, std::uint32_t errors) {
    return pick == Pick::best ? (length - 3 * std::int64_t{errors}) * kHighHalf + length
                              : length * kHighHalf + ~errors;
}

constexpr std::int64_t containment_score(std::uint32_t start, std::uint32_t errors) {
    return -std::int64_t{errors} * kHighHalf + ~start;
}

// A suffix of strand `query` that matches a prefix of `target`, or all of it inside `target`.
// There may be several for one junction.
struct OneSidedOverlap {
    OrientedId query;
    OrientedId target;
    std::uint32_t extent;  // the suffix's length; or where in the target a contained read starts
    std::uint32_t errors : 31;
    bool contained : 1;

    [[nodiscard]] std::uint32_t earlier() const { return std::min(query, target).id(); }

    [[nodiscard]] std::int64_t score(Pick pick) const {
        return contained ? containment_score(extent, errors) : overlap_score(pick, extent, errors);
    }

    static OneSidedOverlap of_score(OrientedId query, OrientedId target, Pick pick,
                                    std::int64_t score, bool contained) {
        const std::int64_t high = score >> 32;
        const auto low = static_cast<std::uint32_t>(score);
        const auto make = [&](std::int64_t extent, std::int64_t errors) {
            return OneSidedOverlap{query, target, static_cast<std::uint32_t>(extent),
                                   static_cast<std::uint32_t>(errors) & (~0U >> 1), contained};
        };
        if (contained) return make(~low, -high);
        return pick == Pick::best ? make(low, (low - high) / 3) : make(high, ~low);
    }
};

// By their earlier record.
using OneSidedOverlaps = Buckets<OneSidedOverlap, &OneSidedOverlap::earlier>;

// A record's overlaps with later ones. Safe from several threads; valid until the thread's next
// call.
using OverlapsOf = std::function<std::span<const Overlap>(std::uint32_t record)>;
using DeliverOverlaps = std::function<void(Runtime&, const OverlapsOf&)>;

// Searches, and then lets `deliver` ask for the overlaps.
// Unless `cigars`, the overlaps have none.
PairStats search_overlaps(const Sequences& reads, const OverlapOptions& options,
                          const SeedTuning& tuning, bool cigars, const DeliverOverlaps& deliver);

// Its steps after index_seeds(): every strand is scanned for the seeds, and the best match of each
// junction is aligned.
OneSidedOverlaps find_matches(Runtime& runtime, const Strands& strands, const ErrorBudget& budget,
                              const OverlapOptions& options, const SeedTuning& tuning,
                              std::vector<SeedTable> tables, PairStats& stats);
void align_junctions(Runtime& runtime, const Strands& strands, const OverlapOptions& options,
                     bool cigars, const OneSidedOverlaps& matches, const DeliverOverlaps& deliver,
                     PairStats& stats);

}  // namespace slidesort::detail
