// The arguments of the kernels of overlap, est, nr and barcodes, which read strands and their
// k-mers.
#pragma once

#include <cstddef>
#include <cstdint>

namespace slidesort::kernels {

// A band over two sequences, each given by the position of its first letter in an array that has a
// word of each plane for each 64 letters. 64 letters before and 128 after each must be readable.
struct BandEnds {
    std::uint64_t left;
    std::uint64_t right;
    std::uint32_t left_length;
    std::uint32_t right_length;
    std::int32_t low;
    std::uint32_t diagonals;

    [[nodiscard]] constexpr std::uint32_t words() const { return (diagonals + 63) / 64; }
    // The left letters that it takes for every diagonal to leave the matrix.
    [[nodiscard]] constexpr std::int64_t columns() const {
        const std::int64_t to_bottom = std::int64_t{right_length} - low;
        return to_bottom < left_length ? to_bottom : left_length;
    }
};

struct SemiGlobalBand {
    BandEnds ends;
    // Receives the cost of the first diagonal. Then, for each word, the diagonals after which the
    // cost rises by one, and those after which it falls.
    std::uint64_t* costs;
};

// Up to 64 neighbouring diagonals of two sequences, which are laid out as for BandEnds.
struct SkimmedFront {
    static constexpr std::size_t kPadding = 8;

    const std::uint64_t* letters;
    std::uint32_t planes;
    std::uint64_t left;   // the position of the first left letter
    std::uint64_t right;  // of the right letter that it meets on the first diagonal
    std::int64_t end;     // every diagonal has at least so many left letters
    // The left letters that each has used, or a negative value in two's complement. kPadding
    // negative values follow.
    std::uint64_t* reaches;
    std::size_t count;
};

struct InfixBand {
    BandEnds ends;  // the query is on the left, and its position is not used
    // The target is the inner one instead. It is then as long as the query, and the band holds
    // diagonal 0.
    bool target_in_query;
    std::uint32_t edits;  // the result, which is limit + 1 for any more than the limit
    // Null, or for each multiple of 64 to past the query's end: the fewest edits that an alignment
    // has from that query letter on. They never rise.
    const std::uint32_t* edits_ahead = nullptr;
};

// One query against several targets, for the fewest edits that turn the query into a substring of
// the target. Letters match only on the band's diagonals.
struct InfixSearch {
    const std::uint64_t* letters;
    std::uint32_t planes;
    // A code for each letter. One that the planes cannot hold matches nothing.
    const std::uint8_t* query;
    bool only_bases;  // if set, so does every code but those of A, C, G and T
    std::uint32_t limit;
    InfixBand* bands;
    std::size_t count;
};

inline constexpr std::uint32_t kPrefixLetters = 16;
inline constexpr std::uint32_t kMostPrefixErrors = 7;

struct PlaceRange {
    std::uint32_t begin;
    std::uint32_t end;
};

// The starts of a list's entries, against the letters of a text from one position on.
struct PrefixScan {
    // The two planes of each place. The arrays are padded.
    const std::uint16_t* low;
    const std::uint16_t* high;
    std::uint32_t letters;  // up to kPrefixLetters
    std::uint32_t errors;   // up to kMostPrefixErrors
    std::uint64_t text_low;
    std::uint64_t text_high;
    const PlaceRange* ranges;
    std::size_t count;
};

// An overlap seed's context holds the letters after it, so that most false hits are dropped without
// reading the query. The check bits tell apart most of the k-mers that share a bucket.
//
//     31   30 29           20 19          10 9           0
//     | check | which letters | high plane   | low plane   |
inline constexpr std::uint32_t kSeedContextLetters = 10;
constexpr std::uint32_t seed_context(std::uint32_t low, std::uint32_t high, std::uint32_t letters,
                                     std::uint32_t check) {
    constexpr std::uint32_t kAll = (1U << kSeedContextLetters) - 1;
    return (low & kAll) | (high & kAll) << kSeedContextLetters |
           ((1U << letters) - 1) << 2 * kSeedContextLetters | check << 3 * kSeedContextLetters;
}

// A k-mer of a target, and the seeds in its bucket: fewer than 2^31.
struct SeedProbe {
    std::uint64_t first;
    std::uint32_t count;
    std::uint32_t check;
    // The planes of the letters after the k-mer, and which of them exist.
    std::uint16_t low;
    std::uint16_t high;
    std::uint16_t real;
    std::uint16_t place;  // for the caller
};

inline constexpr std::size_t kContextPadding = 64;

// Where each k-mer occurs in a text. The entries are padded, and kContextPadding more contexts are
// readable.
struct KmerEntries {
    // A position, followed by `check_bits` further bits of the k-mer's hash: from 1 to 31.
    const std::uint32_t* entries;
    std::uint32_t check_bits;
    // Null, or for each entry its context: the letters after the k-mer, from the lowest bits up.
    const std::uint16_t* contexts;
    std::uint32_t letter_bits;
};

// A k-mer of a query, and a list of entries. An entry is a hit if its check bits equal `check`,
// and at most one edit makes its context begin with the query's.
struct SeedHits {
    std::uint32_t first;
    std::uint32_t count;
    std::uint32_t begin;  // in the query
    std::uint32_t check;
    std::uint16_t context = 0;
    std::uint16_t context_mask = 0;  // the bits of the letters that are compared
};

// A CPU drops prefetches once too many are under way. So the entries of only so many seeds are
// fetched ahead.
inline constexpr std::size_t kPrefetchedSeeds = 16;

struct HitLists {
    KmerEntries text;
    const SeedHits* seeds;
    std::size_t count;
    // Only the positions from `begin` to before `end` count. They are below 2^30.
    std::uint32_t begin;
    std::uint32_t end;
    std::uint32_t query_length;
};

inline constexpr std::size_t kBinPadding = 128;

// A k-mer that has a letter other than A, C, G and T.
inline constexpr std::uint64_t kNoKmer = ~std::uint64_t{0};

// Two lists of k-mers, each with at least the `span` k-mers of one window.
struct Windows {
    const std::uint64_t* left;
    std::uint32_t left_count;
    const std::uint64_t* right;
    std::uint32_t right_count;
    std::uint32_t span;  // up to 10,000
    std::uint32_t threshold;
    std::uint32_t vocabulary;  // every k-mer but kNoKmer is below this
    std::uint32_t* tables;     // twice that many zeros, which are zeros again afterwards
    std::uint32_t* scratch;    // left_count + 2 * right_count + kPadding values
};

// A bit for each of the sequences that one query is compared with at a time.
struct alignas(64) Columns {
    static constexpr std::uint32_t kCount = 512;
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): the kernels must not instantiate library functions
    std::uint64_t words[kCount / 64];
};

// One k-mer of a query.
struct WindowStep {
    std::uint16_t row;     // of a table that has the columns that lack the k-mer
    std::uint16_t length;  // the steps of the window that starts here
};

inline constexpr std::uint32_t kMostWindowMisses = 63;

// The first `windows` steps each start a window. No window ends before an earlier one.
struct WindowFilter {
    const Columns* lacking;
    const WindowStep* steps;
    std::uint32_t windows;
    std::uint32_t misses;  // up to kMostWindowMisses
};

}  // namespace slidesort::kernels
