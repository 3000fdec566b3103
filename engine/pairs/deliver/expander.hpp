// From links between distinct sequences to pairs of records.
#pragma once

#include <cstdint>
#include <span>

#include <slidesort/pairs.hpp>

#include "engine/pairs/model/link.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Each thread fills a batch of its own, and hands it to the sink when it is full.
class Expander {
public:
    Expander(Runtime& runtime, LinkSets sets, const PairSink& sink)
        : runtime_(runtime), sets_(sets), sink_(sink) {}

    // Safe from several threads at once.
    void expand(std::span<const Link> links);
    // Delivers what is left, and returns the number of all pairs delivered.
    std::uint64_t finish();

private:
    // Enough to hide the call of the sink, few enough to stay in the first-level cache.
    static constexpr std::size_t kBatch = 2048;

    struct Batch {
        std::array<Pair, kBatch> pairs;
        std::size_t size = 0;
        std::uint64_t delivered = 0;
    };

    void add(Batch& batch, const Link& link, std::uint32_t a, std::uint32_t b);
    void expand_rows(Batch& batch, const Link& link, std::size_t begin, std::size_t end);
    void deliver(Batch& batch);

    Runtime& runtime_;
    LinkSets sets_;
    const PairSink& sink_;
    PerThread<Batch> batches_;
};

}  // namespace slidesort::detail
