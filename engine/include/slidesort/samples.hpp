// How much samples overlap.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include <slidesort/output.hpp>
#include <slidesort/pairs.hpp>

namespace slidesort {

/// A cell sums the products of abundances over all pairs within the distance that have a record
/// from each of its two samples. Within one collection, a record also pairs with itself.
struct SampleOverlap {
    /// In alphabetical order. The columns are the reference's samples, if there is one.
    std::vector<std::string> rows;
    std::vector<std::string> columns;
    /// Row after row.
    std::vector<std::uint64_t> cells;
    PairStats stats{};
    /// With `nearest`: the records that have several closest partners, and so count several times.
    std::uint64_t tied = 0;

    /// What a user should be told about those.
    [[nodiscard]] std::vector<Warning> warnings() const;
};

/// The collections must have been read with their samples. The cells of all shards add up to those
/// of the whole.
SampleOverlap overlap_samples(const Sequences& sequences, const PairOptions& options);

/// A tab-separated table with a header row. Does not commit.
void write_sample_overlap(const SampleOverlap& overlap, Output& output);

}  // namespace slidesort
