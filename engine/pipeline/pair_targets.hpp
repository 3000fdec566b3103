// Where the pairs of a job go: to the caller's sink, or as lines to an output.
#pragma once

#include <memory>

#include <slidesort/output.hpp>

#include "engine/divide/exchange/sorter.hpp"
#include "engine/pairs/deliver/sorted_pairs.hpp"

namespace slidesort::detail {

// Pairs in the sorter, by the numbers of their records in the job.
struct PairKeys {
    [[nodiscard]] SortKey of(Pair pair) const {
        if (numbers != nullptr)
            pair = {numbers[pair.first], numbers[pair.second], pair.distance, pair.reverse};
        return {pair.first, pair.second, 2U * pair.distance + (pair.reverse ? 1U : 0U)};
    }
    static Pair pair_of(SortKey key) {
        return {key.first, key.second, static_cast<std::uint16_t>(key.third / 2),
                key.third % 2 == 1};
    }

    Sorter& sorter;
    const std::uint32_t* numbers;  // null if the pairs have those already
};

// The pairs are of `records`, and of the reference in `options` if that has one.
class PairTarget {
public:
    using Drops = std::function<bool(const SortedEntry&)>;

    PairTarget() = default;
    PairTarget(const PairTarget&) = delete;
    PairTarget& operator=(const PairTarget&) = delete;
    virtual ~PairTarget() = default;

    // In any order.
    virtual void take(const Sequences& records, const PairOptions& options,
                      const PairSource& pairs) = 0;
    // In order, if they are all of the job's.
    virtual SortedSink sorted(const Sequences& records, const PairOptions& options) = 0;
    // In order, from many loads: hold() those of each, and then drain() all. Returns their number.
    virtual void hold(const Sequences& records, const PairOptions& options, const PairSource& pairs,
                      PairKeys keys) = 0;
    virtual std::uint64_t drain(Sorter& sorter, const Drops& drops) = 0;
    // As RangeJob::during.
    virtual void during(const std::function<void()>& step) { step(); }
};

// A null sink takes the pairs only to count them.
std::unique_ptr<PairTarget> pairs_to_sink(Workspace& work, const PairSink* sink);
std::unique_ptr<PairTarget> pairs_to_lines(Workspace& work, const PairColumns& columns,
                                           Output& output);

}  // namespace slidesort::detail
