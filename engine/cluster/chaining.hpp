// Tells from a few pairs of members whether single linkage has chained unrelated sequences.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <vector>

#include <slidesort/clusters.hpp>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

// A collection that has at least these records, and in which they keep their numbers in the input.
using FetchRecords = std::function<Sequences(std::span<const std::uint32_t> records)>;

// `labels` has a record of each record's cluster, or kLeftOut. They alone decide whether `fetch` is
// called, so ranks agree on that. There is no warning if it gives none of the records.
std::vector<Warning> chaining_warnings(Runtime& runtime, std::span<const std::uint32_t> labels,
                                       const DistanceModel& model, unsigned max_distance,
                                       const FetchRecords& fetch);

// Whether these options give the single-link clusters of all pairs.
inline bool may_chain(const ClusterOptions& options) {
    return options.method == ClusterMethod::single && options.shard.parts == 1;
}

}  // namespace slidesort::detail
