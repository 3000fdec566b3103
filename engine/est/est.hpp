// EST clustering and its phases.
#pragma once

#include <cstdint>

#include <slidesort/est.hpp>

#include "engine/containers/key_table.hpp"
#include "engine/containers/union_find.hpp"
#include "engine/est/similarity.hpp"

namespace slidesort::detail {

// No choice here changes the result. Tests vary them to reach every path with few sequences.
struct EstTuning {
    bool likely_pairs_first = true;
    // A record with fewer hits than this follows all its seeds: sorting them would cost more.
    std::uint64_t least_skipped_hits = 256;
    // A seed is common if an occurrence of it has so many hits in later clusters, on average.
    std::uint64_t least_common_hits = 32;
    // The most window starts in one column of the crowd's tables.
    std::uint32_t column_windows = 800;
};

Clusters cluster_ests(const Sequences& sequences, const EstOptions& options,
                      const EstTuning& tuning);

// Each phase's share of the progress meter, roughly by its time.
inline constexpr double kLikelyPairsShare = 0.5;
inline constexpr double kSharedSeedsShare = 0.3;
inline constexpr double kAcrossClustersShare = 1 - kLikelyPairsShare - kSharedSeedsShare;

// What the phases share: the sequences, the clusters so far, and the test.
struct SingleLinkage {
    SingleLinkage(Runtime& on, const Store& store, const EstOptions& with)
        : runtime(on),
          options(with),
          strands(on, store),
          sets(on, store.size()),
          tests([this] { return Similarity(runtime, strands, options); }),
          seeds([this] {
              return CanonicalKmers(runtime, strands, options.seed_length, options.both_strands);
          }) {}

    [[nodiscard]] std::uint32_t records() const { return strands.records(); }
    [[nodiscard]] bool is_included(std::uint32_t record) const {
        return strands.record_length(record) >= kShortestEst;
    }

    // Joins their clusters if the pair passes. True if they are in one cluster afterwards.
    bool link(Similarity& test, std::uint32_t record, OrientedId target) {
        if (sets.connected(record, target.id())) return true;
        if (!test.links(record, target)) return false;
        sets.join(record, target.id());
        return true;
    }

    // Splits all k-mers into `shares` equal sets, and appends the record's seeds in set `share`.
    // An occurrence's index is that of an OrientedId: `number`, and the strand on which the seed is
    // canonical. A palindrome is given on both strands.
    void add_seeds(std::uint32_t record, std::uint32_t number, std::uint32_t share,
                   std::uint32_t shares, GrowingBuffer<Occurrence>& out);

    Runtime& runtime;
    const EstOptions& options;
    Strands strands;
    UnionFind sets;
    PerThread<Similarity> tests;
    PerThread<CanonicalKmers> seeds;
};

// Tests the records that are next to each other among those with a drawn seed. That finds most
// links in linear time.
void link_likely_pairs(SingleLinkage& linkage);

// Links every pair that passes and is not connected yet.
void link_across_clusters(SingleLinkage& linkage, const EstTuning& tuning);

// The same without the KABOOM filter.
void link_all_pairs(SingleLinkage& linkage);

}  // namespace slidesort::detail
