// The kernels' interface: plain arrays in, plain arrays out, one function table per instruction
// set.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/pair_arguments.hpp"
#include "kernels/rows.hpp"
#include "kernels/strand_arguments.hpp"

namespace slidesort::kernels {

// A line end found by `scan_lines`: its position, shifted left by kLineFlagBits, and two flags.
inline constexpr std::uint32_t kLineFlagBits = 2;
inline constexpr std::uint32_t kHasNonLetter = 1;  // some byte is outside A-Z and a-z
inline constexpr std::uint32_t kHasSeparator = 2;  // a blank, control, ';' or non-ASCII byte

struct KernelSet {
    const char* name;
    std::size_t vector_bytes;

    // Lists every CR and LF in `text`, and returns their number.
    std::size_t (*scan_lines)(const char* text, std::size_t size, std::uint32_t* ends);
    // Writes 2 low and 3 upper words for each 64 letters. Returns how many letters are not ACGTUN.
    std::size_t (*pack)(const char* letters, std::size_t size, std::uint64_t* low,
                        std::uint64_t* upper);

    // Hashes letters [begin, end) of each row. Equal letters give equal keys at any position.
    void (*block_keys)(Rows rows, std::size_t count, std::uint32_t begin, std::uint32_t end,
                       std::uint32_t* keys);
    // Lists the places of the keys from `first` to `last`, and returns their number.
    std::size_t (*keys_between)(const std::uint32_t* keys, std::size_t count, std::uint32_t first,
                                std::uint32_t last, std::uint32_t* places);

    // Sets the marks of each two excerpts that are within the errors to 1. In a bucket above
    // kLargestExcerptBucket it marks every right occurrence, and no left one.
    void (*join_excerpts)(const ExcerptJoin& join);

    // Transposes the first `positions` letters of batches * 64 chosen rows, for an AgreementWalk.
    void (*transpose_rows)(Rows rows, const std::uint32_t* chosen, std::uint32_t batches,
                           std::uint32_t positions, std::uint64_t* columns);
    // agreeing[i] is the number of drawn pairs that are equal on letters 0 to i. Returns how
    // many positions were walked.
    std::uint32_t (*agreement)(const AgreementWalk& walk, std::uint32_t* agreeing);

    // Passes on, by id, the pairs that satisfy every probe and may be within the band's errors.
    // Where `sieve_measures`, these are exactly the pairs within it, with their distances.
    void (*sieve)(const Leaves& leaves, void* scratch, CandidateBuffer& out);
    // The sieve without its filter, one pair at a time. It falls back on this for very wide bands.
    void (*probe)(const Leaves& leaves, void* scratch, CandidateBuffer& out);
    std::size_t (*sieve_scratch)(const Leaves& leaves);
    bool (*sieve_measures)(Rows left, Rows right, Band band);

    // Clears the bits of `count` rows in one segment of the table, from bit `lane` on.
    void (*mark_fields)(const FieldTable& table, std::uint32_t segment, Rows rows,
                        std::uint32_t count, std::uint32_t lane);
    // Moves the rows that keep a partner to the front.
    FieldsLeft (*count_fields)(const FieldTable& table, const FieldCount& job);

    // Lists those of the tile's first `rows` that lack at most `errors` fields. Returns how many.
    std::size_t (*count_letters)(const LetterCount& job, std::uint32_t rows, TileRow* found);
    // Clears the bits of the rows that lack more than `errors` q-grams, no two of which overlap.
    void (*count_grams)(const GramCount& job, TileBits& left);

    // The letters that differ, in rows of one length.
    void (*hamming)(const Batch& batch);
    // Edit distance, exact up to band.errors, which is from 1 to kMostWavefrontErrors.
    void (*wavefront)(const Batch& batch);
    // Edit distance: exact up to band.errors if the band holds every alignment within them, and
    // otherwise between the edit distance and the banded one. No other measure takes free ends.
    void (*myers)(const Batch& batch);
    // The least affine cost inside the band.
    void (*gotoh)(const Batch& batch, const Penalties& penalties, void* scratch);
    std::size_t (*gotoh_scratch)(Band band);

    // Edit distance with a free start in the right sequence. Gives the cost at the cell where each
    // diagonal leaves the matrix: never too low, and exact if the band holds an optimal alignment.
    void (*semi_global_myers)(const std::uint64_t* letters, std::uint32_t planes,
                              SemiGlobalBand* bands, std::size_t count, void* scratch);
    std::size_t (*band_scratch)(std::uint32_t words);
    // Adds to each reach the equal letters that follow it, if one word of each sequence shows a
    // mismatch before the end. Returns a bit for each of the others that is not negative.
    std::uint64_t (*skim_front)(const SkimmedFront& front);
    void (*infix_myers)(const InfixSearch& search, void* scratch);
    std::size_t (*infix_scratch)(std::uint32_t words);

    // Lists the places in the ranges whose letters are within the errors of some prefix of the
    // text, and returns their number.
    std::size_t (*close_prefixes)(const PrefixScan& scan, std::uint32_t* places);

    // Lists the seeds that have a probe's check bits, and whose context at most one edit turns into
    // the start of the probe's letters, as far as those exist. For each it gives the probe, and
    // twice its place in the bucket plus the edits. Returns their number. All arrays are padded.
    std::size_t (*match_contexts)(const std::uint32_t* contexts, const SeedProbe* probes,
                                  std::size_t count, std::uint32_t* hit_probes,
                                  std::uint32_t* hit_seeds);
    // Lists each hit's diagonal, plus the query's length less `begin`, so that none is negative.
    // Returns their number. The output and the scratch have room for every entry of the lists, and
    // are padded.
    std::size_t (*list_diagonals)(const HitLists& hits, std::uint32_t* diagonals,
                                  std::uint64_t* scratch);
    // Lists the first `count` places at which `span` bins add up to `least` or more, and returns
    // their number. The sums are below 2^15. span + kBinPadding more bins are readable, and
    // `starts` is padded.
    std::size_t (*full_windows)(const std::uint16_t* bins, std::size_t count, std::uint32_t span,
                                std::uint32_t least, std::uint32_t* starts);

    // The k-mers of up to 31 letters at the first `count` positions of such an array, and up to 31
    // values more.
    void (*list_kmers)(const std::uint64_t* letters, std::uint32_t planes, std::size_t count,
                       std::uint32_t width, std::uint64_t* kmers);
    // The same for hashes of k-mers of up to 32 letters, in which every letter stands for itself.
    void (*hash_kmers)(const std::uint64_t* letters, std::uint32_t planes, std::size_t count,
                       std::uint32_t width, std::uint32_t* hashes);
    // Whether some left and right window have a d² of at most the threshold.
    bool (*d2_within)(const Windows& pair);
    // Sets the bits of the columns that lack at most `misses` k-mers of some window.
    void (*filter_windows)(const WindowFilter& filter, Columns& passed);
};

}  // namespace slidesort::kernels
