// What the phases of EST clustering share: the sequences, the clusters so far, and the test.
#pragma once

#include <cstdint>

#include "engine/est/similarity.hpp"
#include "engine/group/repeats.hpp"
#include "engine/group/union_find.hpp"

namespace slidesort::detail {

struct Linker {
    Linker(Runtime& on, const Store& store, const EstOptions& with)
        : runtime(on),
          options(with),
          strands(on, store),
          sets(on, store.size()),
          tests([this] { return Similarity(runtime, strands, options); }),
          words([this] {
              return SeedHashes(runtime, strands, options.seed_length, options.both_strands);
          }) {}

    [[nodiscard]] std::uint32_t records() const { return strands.size() / 2; }
    [[nodiscard]] bool takes_part(std::uint32_t record) const {
        return strands.length(2 * record) >= kShortestEst;
    }

    // Joins their clusters if the pair passes. True if they are in one cluster afterwards.
    bool link(Similarity& test, std::uint32_t record, std::uint32_t strand) {
        if (sets.connected(record, strand / 2)) return true;
        if (!test.links(record, strand)) return false;
        sets.join(record, strand / 2);
        return true;
    }

    // Appends the record's seed words in one of `shares` equal parts of all words. An occurrence's
    // index is twice `number`, plus one if the word was turned. A palindrome is given both ways.
    void add_seeds(std::uint32_t record, std::uint32_t number, std::uint32_t share,
                   std::uint32_t shares, GrowingBuffer<Occurrence>& out);

    Runtime& runtime;
    const EstOptions& options;
    Strands strands;
    UnionFind sets;
    PerThread<Similarity> tests;
    PerThread<SeedHashes> words;
};

// Links neighbours in the lists of a sample of the words. That finds most links in linear time.
void link_likely_pairs(Linker& linker);

// Links every pair that passes and is not connected yet. Tests lower `least_ignored`, the number of
// hits that are worth avoiding.
void link_across_clusters(Linker& linker, std::uint64_t least_ignored);

// The same without the KABOOM filter.
void link_all_pairs(Linker& linker);

}  // namespace slidesort::detail
