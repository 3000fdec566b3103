// `top` searches in rounds of growing distance. A query that has K partners within one round's
// distance has had all its closest partners, and takes no part in the later, costlier rounds.
#pragma once

#include <functional>

#include "engine/pairs/closest.hpp"
#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// What the cost of a round depends on.
struct RoundSizes {
    Alphabet alphabet;
    std::uint32_t length;  // a usual one in the reference
    std::uint64_t queries;
    std::uint64_t rows;    // of the reference
    bool indexed = false;  // for the last round's distance
};

struct Round {
    unsigned distance;
    unsigned least_new;  // closer links were found in an earlier round
    double share;        // of the job
};

// Calls `round` for each round. Between two, drop_settled() narrows the
// queries, and returns how many are left.
void search_in_rounds(const DistanceModel& model, const Model& whole, const Tuning& tuning,
                      RoundSizes sizes, const std::function<void(Round)>& round,
                      const std::function<std::uint64_t()>& drop_settled);

// For collections in memory: passes on the closest links of each query, after each round.
void search_nearest(Runtime& runtime, const Request& request, const MergedInput& input,
                    const LinkSink& sink, PairStats& stats);

}  // namespace slidesort::detail
