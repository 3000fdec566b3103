#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include <slidesort/clusters.hpp>
#include <slidesort/sequences.hpp>

namespace slidesort {

/// Which pairs are aligned.
enum class NrFilter : std::uint8_t {
    /// All that can match, so the result is exactly that of the definition.
    blocks,
    /// Those that share a slotted SPEX fingerprint. Lossy.
    spex,
    /// Those that share the most short k-mers on nearby diagonals. Lossy, for low identities and
    /// very large sets.
    kmers,
};

enum class NrLinkage : std::uint8_t {
    /// Each member matches its representative.
    greedy,
    /// The connected components of all matches, so no sequence matches one of another cluster,
    /// unless the filter is lossy. Takes no existing set.
    single,
};

struct NrOptions {
    /// One minus the fewest edits that turn the shorter sequence into a part of the other, over its
    /// length. Above 0 and at most 1, taken to nine decimals.
    double identity = 0.9;
    NrFilter filter = NrFilter::blocks;
    /// For spex: the last chunk length (at most 32), and the quantum by which it grows.
    unsigned chunk = 25;
    unsigned quantum = 9;
    unsigned iterations = 3;
    /// Proteins have one strand whatever this says.
    bool both_strands = true;
    /// Treat this many records at the end as existing representatives. A sequence can join one that
    /// is at least as long as itself. They are not compared with each other.
    std::size_t existing = 0;
    Execution execution{};
    /// A sequence joins only a representative of whose length it has at least this share. From 0
    /// to 1.
    double min_coverage = 0;
    Unknown unknown = Unknown::literal;
    NrLinkage linkage = NrLinkage::greedy;
};

/// As for PairOptions.
void check_options(const NrOptions& options);

/// Longest first, then alphabetically, each sequence joins the most similar representative so far
/// that it matches, or becomes one. A final '*' is ignored. Under single linkage, the first of a
/// cluster in that order is its representative, and a member's likeness may be below the identity.
Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options);

/// What to expect of remove_redundancy(), judged from the lengths and the letters' frequencies.
struct NrForecast {
    /// The exact search's time on one thread if no sequence is redundant, within a factor of
    /// about 10.
    double exact_seconds = 0;
    /// From this length on, an unrelated sequence has under a 1% chance to match any other. It is
    /// above every length if the identity is as low as that of unrelated sequences.
    std::size_t safe_length = 0;
    /// The records that are shorter than that.
    std::size_t short_records = 0;
    /// What a user should be told: that the run will be slow, that matches may be chance, or that
    /// single-link clusters may match each other.
    std::vector<Warning> warnings{};
};

NrForecast forecast_redundancy(const Sequences& sequences, const NrOptions& options);

/// False if the exact search would align a large share of all pairs.
bool blocks_are_selective(const Sequences& sequences, const NrOptions& options);

}  // namespace slidesort
