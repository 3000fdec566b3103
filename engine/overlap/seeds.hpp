// The suffix filter: an index of each read's seeds, and the scan of another read against it.
//
// Reads are taken backwards here, so that a query's seeds count from position 0: an overlap is a
// prefix of the query that matches a suffix of the target.
#pragma once

#include <cstdint>
#include <vector>

#include <slidesort/overlaps.hpp>

#include "engine/containers/buckets.hpp"
#include "engine/seed/diagonal_runs.hpp"
#include "engine/sequence/strands.hpp"

namespace slidesort::detail {

// A k-mer of this many letters, on two planes, fills 32 bits.
inline constexpr std::uint32_t kWidestOverlapSeed = 16;

// Overlap lengths that share one set of seeds. Each length has room for one more seed than it
// allows errors.
struct LengthRange {
    std::uint32_t shortest;
    std::uint32_t longest;
    std::uint32_t width;  // of a seed; 0 if some length allows an error for every letter
    // [e]: the shortest length here that allows e errors. Seed e must end within that many letters.
    std::vector<std::uint32_t> deadlines;
};

// How many errors an overlap of each length may have, and what follows for its seeds.
// docs/methods/overlap.md has the proof.
class ErrorBudget {
public:
    // For lengths up to `longest`, in strands that have so many letters in all. Throws OptionError
    // if an option is out of range.
    ErrorBudget(const OverlapOptions& options, std::uint32_t longest, double letters);

    [[nodiscard]] std::uint32_t errors(std::uint32_t length) const { return errors_[length]; }
    // The most errors of any overlap that covers at most this many letters of the target.
    [[nodiscard]] std::uint32_t errors_covering(std::uint64_t letters) const {
        return covering_[std::min<std::uint64_t>(letters, covering_.size() - 1)];
    }
    [[nodiscard]] const std::vector<LengthRange>& ranges() const { return ranges_; }
    // Lengths `shortest` to `longest` as a range of their own.
    [[nodiscard]] LengthRange range(std::uint32_t shortest, std::uint32_t longest,
                                    std::uint32_t width) const;

private:
    void cut_into_ranges(std::uint32_t shortest, double seeds);

    std::vector<std::uint32_t> errors_;
    std::vector<std::uint32_t> covering_;
    std::vector<LengthRange> ranges_;
};

// One k-mer in eight is marked, by its first 8 letters. Where seeds have room to be placed on those
// alone, the scan passes over the others. Takes two planes, and gives a bit for each k-mer.
constexpr std::uint64_t marked_kmers(std::uint64_t low, std::uint64_t high) {
    const std::uint64_t mixed = low ^ high >> 1;
    return mixed & ~mixed >> 2 & (mixed >> 3 ^ mixed >> 6);
}

// A seed that is met on the diagonals from `low` to `high`.
struct SeedHit {
    std::uint32_t run;
    std::int32_t low;
    std::int32_t high;
    std::uint32_t begin;
    std::uint8_t number;
    std::uint8_t width;
    std::uint16_t pitch;  // as in SeedTable::Kind
};

// What scans have found.
struct ScanHits {
    DiagonalRuns runs;
    std::vector<SeedHit> listed;  // the hits themselves, up to `most_listed` of them
    std::size_t most_listed = 0;
    std::uint64_t count = 0;
};

// The seeds of one width for one range of lengths.
class SeedTable {
public:
    static constexpr unsigned kBeginBits = 24;
    static constexpr unsigned kNumberBits = 8;
    static_assert(kMaxLetters <= 1U << kBeginBits && kBeginBits + kNumberBits == 32);

    struct Seed {
        OrientedId query;
        std::uint32_t begin : kBeginBits;
        // How many seeds of the query come before it. The greatest value stands for any more.
        std::uint32_t number : kNumberBits;
    };

    struct Kind {
        std::uint32_t width;
        // An overlap may be of any length, or inside the target, so all of that is scanned.
        bool anywhere;
        // Unless 0, every seed is among the marked_kmers(), and seed i begins at i * pitch or
        // later.
        std::uint16_t pitch;

        friend auto operator<=>(const Kind&, const Kind&) = default;
    };

    SeedTable(const ErrorBudget& budget, const LengthRange& range, Kind kind);

    // produce(add) calls add(query, its seeds' begins), for `count` seeds in all.
    using Add = std::function<void(OrientedId, std::span<const std::uint32_t>)>;
    void fill(Runtime& runtime, const Strands& strands, std::size_t count,
              const std::function<void(const Add&)>& produce);

    // Adds the hits on a target, which `hits.runs` has started.
    void scan(Runtime& runtime, const Strands& strands, OrientedId target, ScanHits& hits) const;

    // After the last scan.
    void discard() const {
        discard_pages(std::as_bytes(seeds_.all()));
        discard_pages(std::as_bytes(std::span(contexts_.data(), contexts_.size())));
        discard_pages(std::as_bytes(std::span(copies_after_.data(), copies_after_.size())));
    }

private:
    void count_copies(Runtime& runtime);
    [[nodiscard]] std::uint32_t hash(std::uint64_t low, std::uint64_t high) const;
    [[nodiscard]] std::span<kernels::SeedProbe> look_up(const Strands& strands, OrientedId target,
                                                        std::uint32_t& next,
                                                        std::span<kernels::SeedProbe> room) const;
    [[nodiscard]] std::span<kernels::SeedProbe> add_repeats(const Strands& strands,
                                                            OrientedId target, std::uint32_t first,
                                                            std::span<kernels::SeedProbe> probes,
                                                            ScanHits& hits) const;
    void add_repeat(const Strands& strands, OrientedId target, const kernels::SeedProbe& probe,
                    std::uint32_t first, std::uint32_t last, ScanHits& hits) const;
    void add_hits(Runtime& runtime, const Strands& strands, OrientedId target, std::uint32_t first,
                  std::span<const kernels::SeedProbe> probes, std::size_t room,
                  ScanHits& hits) const;
    void add_hit(Seed seed, std::int32_t low, std::int32_t high, ScanHits& hits) const;

    std::uint32_t width_;
    std::uint16_t pitch_;
    std::uint32_t reach_;  // a hit starts within this many letters of the target's end
    // [e]: the fewest target letters that a diagonal must have in an overlap with e errors, plus e.
    std::vector<std::int64_t> least_letters_;
    unsigned shift_ = 0;  // from a hash to its bucket
    Buckets<Seed> seeds_;
    Buffer<std::uint32_t> contexts_;  // for each seed
    // For each seed of a large bucket: how many of the next ones are nearby copies in its query.
    Buffer<std::uint8_t> copies_after_;
};

// No choice here changes the result. Tests change them to reach every path with few reads.
struct SeedTuning {
    // A k-mer is frequent from this count in the drawn reads on. A lower count moves more seeds off
    // repeats, and leaves more reads without room for them.
    std::uint32_t least_frequent = 80;
    // A further table costs every letter a look-up, so at least this many reads must need it.
    std::uint32_t least_reads = 32;
    // The ranges of lengths are cut as if there were this many times the letters.
    float crowding = 1;
    // The hits on a target of this length or more are extended, before they are given a band.
    std::uint32_t shortest_extended = 1000;
    // An extension may fill this many cells for each word and column of the band that it saves.
    float cells_per_word = 0.25;
};

// The tables that together find every overlap and, if wanted, every contained read.
std::vector<SeedTable> index_seeds(Runtime& runtime, const Strands& strands,
                                   const ErrorBudget& budget, const OverlapOptions& options,
                                   const SeedTuning& tuning);

}  // namespace slidesort::detail
