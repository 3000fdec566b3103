#pragma once

#include <slidesort/clusters.hpp>
#include <slidesort/sequences.hpp>

namespace slidesort {

/// The defaults are those of the KABOOM paper for Sanger reads.
struct EstOptions {
    /// Two sequences are similar if some two windows have d² of at most `threshold`, on words of
    /// `word` letters. The window is at most 10,000 letters, and a word at most 10.
    unsigned window = 100;
    unsigned word = 6;
    unsigned threshold = 40;
    /// They must also share `alpha` words of `seed_length` letters (at most 31), the first and last
    /// of them at least `beta` apart in each sequence.
    unsigned seed_length = 16;
    unsigned alpha = 3;
    unsigned beta = 45;
    /// Drop that second condition, whose numbers must then be the defaults. Every pair is looked
    /// at.
    bool exhaustive = false;
    bool both_strands = true;
    Execution execution{};
};

/// As for PairOptions.
void check_options(const EstOptions& options);

/// Single-link clusters of expressed DNA sequences. A cluster's representative is its longest
/// member, then the alphabetically first. The result has no forest.
Clusters cluster_ests(const Sequences& sequences, const EstOptions& options);

}  // namespace slidesort
