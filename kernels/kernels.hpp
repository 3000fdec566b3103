// The kernels' interface: plain arrays in, plain arrays out, one function table per instruction
// set.
#pragma once

#include <cstddef>
#include <cstdint>

namespace slidesort::kernels {

// A letter's code has five bits, and a sequence is stored as one bit string ("plane") per bit.
// A, C, G and T differ in the two low planes and are zero in the others: see
// engine/sequence/letters.hpp.
inline constexpr std::uint32_t kLowPlanes = 2;
inline constexpr std::uint32_t kAllPlanes = 5;

// Kernels read whole vectors, so this many readable bytes must follow every array of text, rows,
// ids or keys.
inline constexpr std::size_t kPadding = 64;

// A row is one sequence: its planes one after another, each padded with zeros to `plane_bytes`. A
// short plane fills a lane. A longer one ends with a whole byte, so its last word may hold others.
[[gnu::always_inline]] constexpr std::size_t plane_bytes(std::uint32_t length) {
    if (length <= 32) return length <= 16 ? 2 : 4;
    return length <= 64 ? 8 : (std::size_t{length} + 7) / 8;
}

// Rows of one length, back to back.
struct Rows {
    const std::uint8_t* data = nullptr;
    std::uint32_t length = 0;
    std::uint32_t planes = 0;

    [[nodiscard]] constexpr std::size_t stride() const { return plane_bytes(length) * planes; }
    [[nodiscard]] constexpr const std::uint8_t* operator[](std::size_t i) const {
        return data + i * stride();
    }
};

// The alignments that count. Diagonal q holds the cells that pair left[i] with right[i + q].
// The right sequence is never the shorter one, and low <= 0 <= length difference <= high.
struct Band {
    std::uint32_t errors = 0;
    std::int32_t low = 0;
    std::int32_t high = 0;

    [[nodiscard]] constexpr std::uint32_t diagonals() const {
        return static_cast<std::uint32_t>(high - low) + 1;
    }
};

// The wavefront is compiled for each number of errors, up to this.
inline constexpr std::uint32_t kMostWavefrontErrors = 7;

struct Candidate {
    std::uint32_t left;
    std::uint32_t right;
    std::uint32_t distance;
};

// Requires that left[begin, end) equals, or differs from, the right letters `offset` further on.
struct Probe {
    std::uint32_t begin;
    std::uint32_t end;
    std::int32_t offset;
    bool equal;
};

// Every left row of a group is compared with every right row of it.
struct Group {
    std::uint32_t left_begin;
    std::uint32_t left_end;
    std::uint32_t right_begin;
    std::uint32_t right_end;
};

// Leaves of the pattern tree that share one chain, and so one list of probes.
struct Leaves {
    Rows left;
    Rows right;
    const std::uint32_t* left_ids = nullptr;  // ascending within a group
    const std::uint32_t* right_ids = nullptr;
    const Group* groups = nullptr;
    std::size_t group_count = 0;
    const Probe* probes = nullptr;
    std::size_t probe_count = 0;
    Band band;
    bool ordered = false;  // keep only pairs with left id < right id
};

// Where the sieve puts its survivors. It calls `drain`, which resets `next`, once `next` has
// reached `full`; room for kCandidateSlack more candidates follows `full`.
inline constexpr std::size_t kCandidateSlack = 64;
struct CandidateBuffer {
    Candidate* next = nullptr;
    Candidate* full = nullptr;
    void (*drain)(void* owner) = nullptr;
    void* owner = nullptr;
};

// Pairs of rows to measure. A kernel sets each `distance`; every value above the limit means
// "over".
struct Batch {
    Rows left;
    Rows right;
    Band band;
    Candidate* pairs = nullptr;
    std::size_t count = 0;
};

// A bit for each row of a tile. The rows may differ in length.
inline constexpr std::uint32_t kTileRows = 512;
inline constexpr std::uint32_t kTileWords = kTileRows / 64;
struct alignas(64) TileBits {
    // NOLINTNEXTLINE(modernize-avoid-c-arrays): the kernels must not instantiate library functions
    std::uint64_t words[kTileWords];
};

inline constexpr std::uint32_t kFieldsPerStep = 8;
constexpr std::uint32_t widest_field(std::uint32_t planes) { return planes == kLowPlanes ? 6 : 3; }

// Which rows of a tile lack a k-mer near each place. Letter i of a row of n letters is at place
// i - n / 2 + reach, so that all rows have their middles at one place.
struct FieldTable {
    // [segment][code]. A bit is set unless the row has a k-mer with that code, from `low` places
    // after the segment's first to `high` places after its last.
    TileBits* missing;
    std::uint32_t width;  // of a k-mer
    std::uint32_t code_bits;
    std::uint32_t segment_bits;  // a segment has 2^segment_bits places
    std::uint32_t reach;
    std::int32_t low;
    std::int32_t high;
};

// Left rows, each with the rows of a tile that may still be its partners. A partner is struck off
// if it lacks more than `errors` disjoint fields, of those within `reach` of the left row's middle.
struct FieldCount {
    Rows rows;
    std::uint32_t* chosen;
    TileBits* partners;
    std::size_t count;
    std::uint32_t errors;
    std::uint32_t reach;
    bool sliding;  // fields start at any letter, instead of side by side
};

struct FieldsLeft {
    std::size_t rows;
    std::uint64_t pairs;
};

// One row against a tile, letter by letter. A line of the table has the bits of the tile's rows
// that do not match one letter at one place. A field is missing from a row if on each diagonal one
// of its letters does not match.
struct LetterCount {
    const TileBits* table;
    const std::uint32_t* lines;  // of each field's letters, on the first diagonal
    std::uint32_t fields;
    std::uint32_t errors;
    std::uint32_t width = 1;  // of a field
    std::uint32_t diagonals = 1;
    std::uint32_t step = 0;  // in lines, from one diagonal to the next
};

// A row of a tile, and how many fields it lacks.
struct TileRow {
    std::uint32_t row;
    std::uint32_t missing;
};

struct Penalties {
    std::uint32_t mismatch;
    std::uint32_t gap_open;
    std::uint32_t gap_extend;
    std::uint32_t limit;
};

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

struct InfixBand {
    BandEnds ends;        // the query is on the left, and its position is not used
    std::uint32_t edits;  // the result, which is limit + 1 for any more than the limit
};

// One query against several targets, for the fewest edits that turn the query into a part of the
// target. Letters match only on the band's diagonals.
struct InfixSearch {
    const std::uint64_t* letters;
    std::uint32_t planes;
    // A code for each letter. One that the planes cannot hold matches nothing.
    const std::uint8_t* query;
    bool only_bases;  // if set, so does every code but those of A, C, G and T
    std::uint32_t limit;
    // The target is the part instead. It is then as long as the query, and the band holds diagonal
    // 0.
    bool target_in_query;
    InfixBand* bands;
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

// A line end found by `scan_lines`: its position, shifted left by kLineFlagBits, and two flags.
inline constexpr std::uint32_t kLineFlagBits = 2;
inline constexpr std::uint32_t kHasNonLetter = 1;  // some byte is outside A-Z and a-z
inline constexpr std::uint32_t kHasSeparator = 2;  // a blank, control, ';' or non-ASCII byte

// The planner samples rows 64 at a time, and pairs each with kSampleRounds others.
inline constexpr std::size_t kSampleRows = 64;
inline constexpr std::size_t kSampleRounds = 8;
inline constexpr std::size_t kMaxSampleBatches = 16;

// Two sampled stretches of letters. A word holds one bit of 64 rows: [position][plane][batch].
struct SampleWalk {
    const std::uint64_t* left;
    const std::uint64_t* right;
    std::uint32_t planes;
    std::uint32_t batches;
    std::uint32_t positions;
    std::uint32_t floor;  // the walk stops once fewer pairs than this still agree
};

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

    // Transposes the first `positions` letters of batches * 64 chosen rows, for a SampleWalk.
    void (*sample)(Rows rows, const std::uint32_t* chosen, std::uint32_t batches,
                   std::uint32_t positions, std::uint64_t* columns);
    // agreeing[i] is the number of sampled pairs that are equal on letters 0 to i. Returns how
    // many positions were walked.
    std::uint32_t (*agreement)(const SampleWalk& walk, std::uint32_t* agreeing);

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

    // The letters that differ, in rows of one length.
    void (*hamming)(const Batch& batch);
    // Edit distance, exact up to band.errors, which is from 1 to kMostWavefrontErrors.
    void (*wavefront)(const Batch& batch);
    // Edit distance: exact up to band.errors if the band holds every alignment within them, and
    // otherwise between the edit distance and the banded one.
    void (*myers)(const Batch& batch);
    // The least affine cost inside the band.
    void (*gotoh)(const Batch& batch, const Penalties& penalties, void* scratch);
    std::size_t (*gotoh_scratch)(Band band);

    // Edit distance with a free start in the right sequence. Gives the cost at the cell where each
    // diagonal leaves the matrix: never too low, and exact if the band holds an optimal alignment.
    void (*semi_global_myers)(const std::uint64_t* letters, std::uint32_t planes,
                              SemiGlobalBand* bands, std::size_t count, void* scratch);
    std::size_t (*band_scratch)(std::uint32_t words);
    void (*infix_myers)(const InfixSearch& search, void* scratch);
    std::size_t (*infix_scratch)(std::uint32_t words);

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
};

}  // namespace slidesort::kernels
