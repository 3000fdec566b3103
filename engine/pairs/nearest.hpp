// `nearest` searches in rounds of growing distance. A query that has a partner within one round's
// distance has had all its closest partners, and takes no part in the later, costlier rounds.
#pragma once

#include <functional>

#include "engine/pairs/request.hpp"
#include "engine/runtime/atomics.hpp"

namespace slidesort::detail {

// The least distance at which each query has had a partner so far.
class Closest {
public:
    Closest(Runtime& runtime, std::size_t queries) : least_(runtime.shared_array(queries, kNone)) {}

    // Notes a partner, and returns whether none was closer. Safe from several threads at once.
    bool offer(std::uint32_t query, std::uint16_t distance) {
        return atomic_min(least_[query], distance) == distance;
    }
    [[nodiscard]] bool is_closest(std::uint32_t query, std::uint16_t distance) const {
        return least_[query] == distance;
    }
    [[nodiscard]] bool is_settled(std::uint32_t query) const { return least_[query] != kNone; }
    std::span<std::uint16_t> distances() { return {least_.data(), least_.size()}; }

private:
    static constexpr std::uint16_t kNone = UINT16_MAX;

    Buffer<std::uint16_t> least_;
};

// What the cost of a round depends on.
struct RoundSizes {
    Alphabet alphabet;
    std::uint32_t length;  // a usual one in the reference
    std::uint64_t queries;
    std::uint64_t rows;    // of the reference
    bool indexed = false;  // for the last round's distance
};

// Calls round(distance, share of the job) for each round. Between two, drop_settled() narrows the
// queries, and returns how many are left.
void search_in_rounds(const DistanceModel& model, const Model& whole, const Tuning& tuning,
                      RoundSizes sizes, const std::function<void(unsigned, double)>& round,
                      const std::function<std::uint64_t()>& drop_settled);

// For collections in memory: passes on the closest links of each query, once all rounds have ended.
void search_nearest(Runtime& runtime, const Request& request, const MergedInput& input,
                    const LinkSink& sink, PairStats& stats);

}  // namespace slidesort::detail
