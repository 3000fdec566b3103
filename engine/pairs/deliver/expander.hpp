// From links between distinct sequences to pairs of records.
#pragma once

#include <array>
#include <span>
#include <utility>

#include <slidesort/pairs.hpp>

#include "engine/pairs/model/link.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// Each thread fills a batch of its own, and hands it to the sink when it is full.
class Expander {
public:
    Expander(Runtime& runtime, LinkSets sets, const PairSink& sink, Partners partners = {})
        : runtime_(runtime),
          sets_(sets),
          sink_(sink),
          partners_(partners),
          unordered_(partners.unordered(sets)) {}

    // Safe from several threads at once.
    void expand(std::span<const Link> links) {
        Batch& batch = batches_.local();
        for (const Link& link : links) {
            sets_.first.prefetch(link.first);
            sets_.second.prefetch(link.second);
        }
        for (const Link& link : links) {
            const auto firsts = sets_.first.records(link.first);
            const auto seconds = sets_.second.records(link.second);
            const std::uint64_t pairs = std::uint64_t{firsts.size()} * seconds.size();
            if (pairs == 1) {
                add(batch, link, firsts[0], seconds[0]);
            } else if (pairs <= kPairsPerTask) {
                expand_rows(batch, link, 0, firsts.size());
            } else {
                // Isolated, since this thread's verifier is in the middle of a batch.
                Runtime::isolate([&] {
                    runtime_.for_slices(firsts.size(), kPairsPerTask / seconds.size() + 1,
                                        [&](std::size_t begin, std::size_t end) {
                                            expand_rows(batches_.local(), link, begin, end);
                                        });
                });
            }
        }
    }

    // Delivers what is left, and returns the number of all pairs delivered.
    std::uint64_t finish() {
        for_each_local(runtime_, batches_, [&](Batch& batch) { deliver(batch); });
        std::uint64_t delivered = 0;
        for (const Batch& batch : batches_) delivered += batch.delivered;
        return delivered;
    }

private:
    // Enough to hide the call of the sink, few enough to stay in the first-level cache.
    static constexpr std::size_t kBatch = 1024;
    // A link that stands for more pairs than this is expanded by several tasks.
    static constexpr std::uint64_t kPairsPerTask = 32768;

    struct Batch {
        std::array<Pair, kBatch> pairs;
        std::size_t size = 0;
        std::uint64_t delivered = 0;
    };

    void add(Batch& batch, const Link& link, std::uint32_t a, std::uint32_t b) {
        if (partners_.is_self(a, b)) return;
        const std::uint32_t first = unordered_ ? std::min(a, b) : a;
        batch.pairs[batch.size++] = {first, a ^ b ^ first, link.distance, link.reverse};
        if (batch.size == kBatch) deliver(batch);
    }

    void expand_rows(Batch& batch, const Link& link, std::size_t begin, std::size_t end) {
        const auto firsts = sets_.first.records(link.first);
        const auto seconds = sets_.second.records(link.second);
        const bool self = unordered_ && link.first == link.second;
        for (std::size_t i = begin; i < end; ++i) {
            for (const std::uint32_t b : seconds.subspan(self ? i + 1 : 0))
                add(batch, link, firsts[i], b);
        }
    }

    void deliver(Batch& batch) {
        if (batch.size == 0) return;
        Runtime::isolate([&] { sink_(std::span(batch.pairs).first(batch.size)); });
        batch.delivered += std::exchange(batch.size, 0);
    }

    Runtime& runtime_;
    LinkSets sets_;
    const PairSink& sink_;
    Partners partners_;
    bool unordered_;
    PerThread<Batch> batches_;
};

}  // namespace slidesort::detail
