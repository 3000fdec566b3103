// Links held in memory, for the results that cannot be known until the search has ended.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "engine/group/buckets.hpp"
#include "engine/pairs/expander.hpp"
#include "engine/runtime/concurrent_bag.hpp"

namespace slidesort::detail {

class LinkStore {
public:
    // With `nearest`, only the closest links of each first sequence are kept.
    LinkStore(Runtime& runtime, LinkSets sets, bool nearest);

    // Safe from several threads at once.
    void add(std::span<const Pair> links);

    // Passes on all links, from several threads.
    void replay(const PairSink& sink);
    // Passes on all pairs of records in order, and returns their number.
    std::uint64_t deliver_sorted(const PairSink& sink);

private:
    void settle();

    Runtime& runtime_;
    LinkSets sets_;
    std::pmr::vector<std::uint16_t> closest_;  // by first slot; empty unless `nearest`
    ConcurrentBag<Pair> links_;
};

}  // namespace slidesort::detail
