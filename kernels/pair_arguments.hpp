// The arguments of the pair search's kernels, which read rows.
#pragma once

#include <cstddef>
#include <cstdint>

#include "kernels/rows.hpp"

namespace slidesort::kernels {

// The alignments that count. Diagonal q holds the cells that pair left[i] with right[i + q].
// The right sequence is never the shorter one, and low <= 0 <= length difference <= high.
struct Band {
    std::uint32_t errors = 0;
    std::int32_t low = 0;
    std::int32_t high = 0;
    // At each end, so many letters of one row may be left out. There are then several diagonals.
    std::uint32_t free = 0;

    [[nodiscard]] constexpr std::uint32_t diagonals() const {
        return static_cast<std::uint32_t>(high - low) + 1;
    }
    // A row's core, letters [free, core_end), is aligned whatever is left out. It may be empty.
    [[nodiscard]] constexpr std::uint32_t core_end(std::uint32_t length) const {
        return length > free ? length - free : 0;
    }
    [[nodiscard]] constexpr std::uint32_t core_letters(std::uint32_t length) const {
        return core_end(core_end(length));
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

// The rows that share a key. Every left row of a bunch is compared with every right row of it.
struct Bunch {
    std::uint32_t left_begin;
    std::uint32_t left_end;
    std::uint32_t right_begin;
    std::uint32_t right_end;
};

// Leaves of the pattern tree that share one chain, and so one list of probes.
struct Leaves {
    Rows left;
    Rows right;
    const std::uint32_t* left_ids = nullptr;  // ascending within a bunch
    const std::uint32_t* right_ids = nullptr;
    const Bunch* bunches = nullptr;
    std::size_t bunch_count = 0;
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

// An excerpt is so many letters of a row: its first plane, and above that its second.
inline constexpr std::uint32_t kExcerptLetters = 16;
// With more errors, too many unrelated excerpts are close.
inline constexpr std::uint32_t kMostExcerptErrors = 5;
inline constexpr std::uint32_t kLargestExcerptBucket = 256;

struct Excerpted {
    std::uint32_t key;
    std::uint32_t index;
    std::uint32_t excerpt;
};

// Right occurrences, each against the left ones in the bucket of its key.
struct ExcerptJoin {
    // The planes of the left excerpts, bucket by bucket, and padded.
    const std::uint16_t* low = nullptr;
    const std::uint16_t* high = nullptr;
    // If not null, these ascend within a bucket, and only those below the right one's need a test.
    const std::uint32_t* indices = nullptr;
    const std::uint32_t* starts = nullptr;  // of each bucket, and the end of the last
    std::uint32_t mask = 0;                 // takes a key to its bucket
    std::uint8_t* left_marks = nullptr;

    const Excerpted* right = nullptr;
    std::size_t count = 0;
    // If not null, each right occurrence is tested only against the left ones before this place.
    const std::uint32_t* places = nullptr;
    std::uint8_t* right_marks = nullptr;

    std::uint32_t errors = 0;   // from 1 to kMostExcerptErrors
    std::uint32_t surplus = 0;  // so many letters at the end of a left excerpt do not count
};

// Pairs of rows to measure. A kernel sets each `distance`; every value above the limit means
// "over".
struct Batch {
    Rows left;
    Rows right;
    Band band;
    Candidate* pairs = nullptr;
    std::size_t count = 0;
    // With free ends: so many letters at the end of the left rows are not aligned, and the result
    // is a lower bound.
    std::uint32_t unread = 0;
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
    std::uint32_t free = 0;  // so many letters at each end of a left row have no field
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

inline constexpr std::uint32_t kWidestGram = 16;

// The q-gram at each place of a query, against a tile.
struct GramCount {
    const TileBits* table;  // the rows that lack a q-gram, by its hash shifted right by `shift`
    const std::uint32_t* hashes;
    std::uint32_t shift;
    std::uint32_t grams;
    std::uint32_t width;
    std::uint32_t errors;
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

// The planner draws rows 64 at a time, and pairs each with kPartnersPerRow others.
inline constexpr std::size_t kRowsPerDraw = 64;
inline constexpr std::size_t kPartnersPerRow = 8;
inline constexpr std::size_t kMostDraws = 16;

// Two stretches of letters of drawn rows. A word holds one bit of 64 rows:
// [position][plane][batch].
struct AgreementWalk {
    const std::uint64_t* left;
    const std::uint64_t* right;
    std::uint32_t planes;
    std::uint32_t batches;
    std::uint32_t positions;
    std::uint32_t floor;  // the walk stops once fewer pairs than this still agree
};

}  // namespace slidesort::kernels
