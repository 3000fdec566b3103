// The pairs of one load in order. Unlike a PairSink, their sink does most of its work in parallel.
#pragma once

#include <functional>
#include <memory>
#include <span>

#include "engine/pairs/model/link.hpp"

namespace slidesort::detail {

// Takes one batch after another, each in three steps. Several takers work at once, and only their
// middle steps are in the order of the batches.
class BatchTaker {
public:
    BatchTaker() = default;
    BatchTaker(const BatchTaker&) = delete;
    BatchTaker& operator=(const BatchTaker&) = delete;
    virtual ~BatchTaker() = default;

    virtual void prepare(std::span<const Pair> /*batch*/) {}
    virtual void take_in_order(std::span<const Pair> batch) = 0;
    virtual void finish() {}
};

struct SortedSink {
    // Enough for a task, and few enough that each thread may have two batches.
    static constexpr std::size_t kMostBatchPairs = 65536;

    std::function<std::unique_ptr<BatchTaker>()> make_taker;
    // A batch ends after the record that brings it to so many.
    std::size_t batch_pairs = kMostBatchPairs;
};

// Takes the links of search(sink), and returns the number of their pairs. The first taker is made
// once all the runtime's memory that this needs has been taken.
std::uint64_t deliver_sorted(Runtime& runtime, LinkSets sets,
                             const std::function<void(const LinkSink&)>& search,
                             const SortedSink& sink);

}  // namespace slidesort::detail
