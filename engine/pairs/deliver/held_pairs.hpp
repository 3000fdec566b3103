// What `nearest` and `sorted` need: results that are held until the search has ended.
#pragma once

#include <algorithm>
#include <cstdint>
#include <span>
#include <vector>

#include "engine/containers/buckets.hpp"
#include "engine/pairs/deliver/sorted_sink.hpp"
#include "engine/runtime/atomics.hpp"
#include "engine/runtime/concurrent_bag.hpp"
#include "engine/sequence/distinct.hpp"

namespace slidesort::detail {

// Holds Pairs or Links whose `first` is in a range. With `nearest`, only the closest of each first.
template <class T>
class HeldPairs {
public:
    HeldPairs(Runtime& runtime, RecordRange firsts, bool nearest)
        : base_(firsts.begin),
          closest_(nearest ? firsts.size() : 0, kMaxAlignedDistance, runtime.memory()),
          held_(runtime) {}

    // Safe from several threads at once.
    void add(std::span<const T> pairs) {
        auto& kept = held_.local();
        for (const T& pair : pairs) {
            if (closest_.empty() ||
                atomic_min(closest_[pair.first - base_], pair.distance) == pair.distance)
                kept.add(pair);
        }
    }

    // Calls visit(std::span<const T>) for all that are held, from several threads, and drops them.
    template <class Visit>
    void release(const Visit& visit) {
        held_.for_each_chunk([&](std::pmr::vector<T>& chunk) {
            // A pair that was the closest when it came may have been beaten since.
            if (!closest_.empty())
                std::erase_if(chunk, [&](const T& pair) {
                    return pair.distance > closest_[pair.first - base_];
                });
            visit(std::span<const T>(chunk));
        });
        held_.clear();
    }

private:
    std::uint32_t base_;
    std::pmr::vector<std::uint16_t> closest_;  // by first; empty unless `nearest`
    ConcurrentBag<T> held_;
};

// The other end of a held pair or link, in a list for its first.
struct Partner {
    std::uint32_t second;
    std::uint16_t distance;
    bool reverse;
};

// Passes on the pairs of a range of first records in order, and returns their number.
// append(record, pairs) adds those of one record in any order, at most most_pairs(record) of them.
template <class MostPairs, class Append>
std::uint64_t deliver_sorted(Runtime& runtime, RecordRange firsts, const MostPairs& most_pairs,
                             const Append& append, const SortedSink& sink) {
    struct alignas(kCacheLine) Batch {
        RecordRange records;
        std::vector<Pair> pairs;
        std::unique_ptr<BatchTaker> taker;
    };
    std::vector<Batch> batches(runtime.pipeline_slots());
    std::uint32_t next = firsts.begin;
    std::uint64_t delivered = 0;
    const auto claim = [&](std::size_t slot) {
        const std::uint32_t begin = next;
        for (std::uint64_t size = 0; next < firsts.end && size < sink.batch_pairs;)
            size += most_pairs(next++) + std::uint64_t{1};
        batches[slot].records = {begin, next};
        return begin < next;
    };
    const auto fill = [&](std::size_t slot) {
        auto& [records, pairs, taker] = batches[slot];
        pairs.clear();
        for (std::uint32_t record = records.begin; record < records.end; ++record) {
            const auto start = std::ssize(pairs);
            append(record, pairs);
            const std::ranges::subrange own(pairs.begin() + start, pairs.end());
            if (!std::ranges::is_sorted(own, {}, &Pair::second))
                std::ranges::sort(own, {}, &Pair::second);
        }
        if (!taker) taker = sink.make_taker();
        taker->prepare(pairs);
    };
    const auto deliver = [&](std::size_t slot) {
        batches[slot].taker->take_in_order(batches[slot].pairs);
        delivered += batches[slot].pairs.size();
    };
    const auto finish = [&](std::size_t slot) { batches[slot].taker->finish(); };
    runtime.pipeline(batches.size(), claim, {{false, fill}, {true, deliver}, {false, finish}});
    return delivered;
}

}  // namespace slidesort::detail
