// From links between distinct sequences to pairs of records.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include <slidesort/pairs.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// The collections that a link's slots refer to: the same object in a search within one.
struct LinkSets {
    const Distinct& first;
    const Distinct& second;

    [[nodiscard]] bool same() const { return &first == &second; }

    // How many pairs of records a link stands for.
    [[nodiscard]] std::uint64_t pairs_of(const Pair& link) const {
        const std::uint64_t copies = first.records(link.first).size();
        if (same() && link.first == link.second) return copies * (copies - 1) / 2;
        return copies * second.records(link.second).size();
    }
};

// Each thread fills a batch of its own, and hands it to the sink when it is full.
class Expander {
public:
    Expander(Runtime& runtime, LinkSets sets, const PairSink& sink)
        : runtime_(runtime), sets_(sets), sink_(sink) {}

    // Safe from several threads at once.
    void expand(std::span<const Pair> links);
    // Delivers what is left, and returns the number of all pairs delivered.
    std::uint64_t finish();

private:
    static constexpr std::size_t kBatch = 2048;

    struct Batch {
        std::array<Pair, kBatch> pairs;
        std::size_t size = 0;
        std::uint64_t delivered = 0;
    };

    void add(Batch& batch, const Pair& link, std::uint32_t a, std::uint32_t b);
    void expand_rows(Batch& batch, const Pair& link, std::size_t begin, std::size_t end);
    void deliver(Batch& batch);

    Runtime& runtime_;
    LinkSets sets_;
    const PairSink& sink_;
    PerThread<Batch> batches_;
};

}  // namespace slidesort::detail
