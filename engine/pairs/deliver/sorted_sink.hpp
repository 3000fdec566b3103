// Where sorted pairs go. Unlike a PairSink, it lets most of the work on them be done in parallel.
#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <span>

#include <slidesort/pairs.hpp>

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

// Passes each batch to `sink`, or drops it if that is null.
inline SortedSink one_batch_at_a_time(const PairSink* sink) {
    class Passer final : public BatchTaker {
    public:
        explicit Passer(const PairSink* sink) : sink_(sink) {}
        void take_in_order(std::span<const Pair> batch) override {
            if (sink_ != nullptr && !batch.empty()) (*sink_)(batch);
        }

    private:
        const PairSink* sink_;
    };
    return {[sink] { return std::make_unique<Passer>(sink); }};
}

}  // namespace slidesort::detail
