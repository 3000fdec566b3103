#pragma once

#include <cstdint>
#include <functional>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <slidesort/execution.hpp>
#include <slidesort/sequences.hpp>

namespace slidesort {

namespace detail {
class GrowingIndex;
class PreparedIndex;
struct NeverGrows {};
}  // namespace detail

inline constexpr unsigned kMaxDistance = 1000;
/// The limit in its place for records that were read as an alignment.
inline constexpr unsigned kMaxAlignedDistance = 65535;
inline constexpr unsigned kMaxFreeEnds = 500;
/// A `max_distance` that leaves the limit to DistanceModel::error_rate alone.
inline constexpr unsigned kAnyDistance = ~0U;

enum class Metric : std::uint8_t {
    edit,
    hamming,  ///< substitutions only, so equal lengths only
    tcrdist,  ///< between CDR3s, by BLOSUM62: see kTcrdist
};

/// Where TCRdist puts the gap between sequences of unequal lengths.
enum class GapPosition : std::uint8_t {
    fixed,  ///< by the shorter length alone, as scirpy does
    best,   ///< wherever it costs least, as tcrdist3 does
};

/// How letters outside ACGT, or outside the 20 amino acids, are treated.
enum class Unknown : std::uint8_t {
    literal,   ///< each matches only itself
    mismatch,  ///< each matches nothing, not even itself
    skip,      ///< the record is left out
    wildcard,  ///< each stands for a set, and matches any letter whose set shares a member
};

/// What the distance between two sequences is.
struct DistanceModel {
    Metric metric = Metric::edit;
    unsigned mismatch = 1;
    /// A gap of n letters costs gap_open + n * gap_extend, at the ends too. Hamming distance has no
    /// gaps, and refuses other values than these.
    unsigned gap_open = 0;
    unsigned gap_extend = 1;
    Unknown unknown = Unknown::literal;
    /// Take the smaller of the distances to a sequence and to its reverse complement.
    bool both_strands = false;
    /// From 0 to 1. If set, a pair's distance is also at most this times its longer length.
    std::optional<double> error_rate{};
    GapPosition gap_position = GapPosition::fixed;
    /// For Metric::edit: at each end, up to so many letters of one of the two sequences may be left
    /// out at no cost. At most kMaxFreeEnds.
    unsigned free_ends = 0;

    friend bool operator==(const DistanceModel&, const DistanceModel&) = default;
};

/// TCRdist with its usual cost of a gap, and the usual `max_distance` for it.
inline constexpr DistanceModel kTcrdist{.metric = Metric::tcrdist, .gap_extend = 4};
inline constexpr unsigned kTcrdistDistance = 20;

/// One of several parts of a search, counted from 1. The parts are disjoint, and their union is the
/// whole result, if each has the same input, the same release, and the same options that change
/// the result.
struct Shard {
    unsigned part = 1;
    unsigned parts = 1;
};

class Index;

struct PairOptions {
    unsigned max_distance = 1;
    DistanceModel model{};
    /// Pair each record with the records of this collection, instead of with its own.
    const Sequences* against = nullptr;
    /// The same, for a collection that is searched again and again.
    const Index* index = nullptr;
    /// With `against` or `index`: the same as a `top` of 1.
    bool nearest = false;
    /// Keep only the first record of each distinct sequence.
    bool unique = false;
    /// Deliver pairs in order of `first`, then `second`, one batch at a time.
    bool sorted = false;
    /// Forces the pattern size k of the SlideSort paper. 0 plans each node from the data.
    unsigned chain_length = 0;
    Shard shard{};
    /// If not 0, the bytes that the search may take besides its collections. It then divides the
    /// records among temporary files where it must, or throws TooLittleMemory.
    std::uint64_t max_memory = 0;
    Execution execution{};
    /// If not 0, keep only so many of each record's closest partners, and all that tie with the
    /// last. Within one collection, each record is the `first` of its own pairs.
    unsigned top = 0;
};

/// Throws OptionError for options that are out of range, contradict each other, or differ from
/// their defaults where they have no effect. Every job checks its options so; call this to learn of
/// a fault before reading the records. `aligned` is that of ReadOptions.
void check_options(const PairOptions& options, bool aligned = false);

struct Pair {
    std::uint32_t first;   ///< the earlier record
    std::uint32_t second;  ///< the later record, or the record of `against`
    std::uint16_t distance;
    bool reverse;  ///< the reverse complement of `second` is strictly closer

    friend auto operator<=>(const Pair&, const Pair&) = default;
};

struct Phase {
    std::string name;
    double seconds = 0;
};

struct PairStats {
    std::uint64_t pairs = 0;
    std::uint64_t distinct = 0;    ///< distinct sequences searched
    std::uint64_t nodes = 0;       ///< nodes of the pattern tree that were split
    std::uint64_t candidates = 0;  ///< pairs of distinct sequences that met in a leaf
    std::uint64_t verified = 0;    ///< candidates that passed the filter and the canonical test
    std::uint64_t passes = 0;      ///< walks of the tree: several only in a divided search
    unsigned chain_length = 0;     ///< the longest chain of blocks in the tree
    unsigned threads = 0;
    std::string kernel_set{};
    std::vector<Phase> phases{};

    /// Adds the counts and times of another part of the same job.
    PairStats& operator+=(const PairStats& other);
};

/// Called from several threads at once, unless the pairs are sorted. A batch is valid during the
/// call. A slow sink holds the search back; an exception ends it and reaches the caller.
using PairSink = std::function<void(std::span<const Pair>)>;

/// A reference collection, prepared so that a batch of records takes time by its own size. Any
/// number of threads may search it and add to it at once, and a search sees every batch that was
/// added before it began. Copies share their records. The first letters decide the alphabet.
class Index {
public:
    /// Searches must have the same `model` and `unique` as these options, and at most their
    /// `max_distance`. The reference may be empty.
    Index(const Sequences& reference, const PairOptions& options);

    /// The records that it was made with.
    [[nodiscard]] const Sequences& reference() const { return reference_; }
    /// Those, and all that were added. They are numbered in that order.
    [[nodiscard]] std::size_t size() const;
    /// A copy of some of them. Throws std::out_of_range for one that does not exist.
    [[nodiscard]] Sequences records(std::span<const std::uint32_t> numbers,
                                    const Execution& execution = {}) const;

    /// Adds a batch whole or not at all, and returns the number of its first record. An alignment
    /// cannot be added.
    std::size_t add(const Sequences& batch, const Execution& execution = {});
    /// Finds the pairs of a batch with the index and within itself, and then adds it. The pairs
    /// have the index's numbers, so those of all batches are the pairs of one find_pairs. Calls
    /// that add take turns, and the sink must not add.
    PairStats find_and_add(const Sequences& batch, const PairOptions& options,
                           const PairSink& sink);

    // For the library's own use.
    Index(const Sequences& reference, const PairOptions& options, detail::NeverGrows tag);
    [[nodiscard]] const detail::PreparedIndex& prepared() const { return *prepared_; }
    [[nodiscard]] const detail::GrowingIndex* growing() const { return growing_.get(); }

private:
    [[nodiscard]] detail::GrowingIndex& require_growing() const;

    Sequences reference_;
    std::shared_ptr<const detail::PreparedIndex> prepared_;
    std::shared_ptr<detail::GrowingIndex> growing_;
};

/// Pairs from elsewhere: a function that passes them to a sink, as find_pairs does.
using PairSource = std::function<void(const PairSink&)>;

/// Finds every pair of records within the distance, once each.
PairStats find_pairs(const Sequences& sequences, const PairOptions& options, const PairSink& sink);

/// The same search without listing the pairs, which is far quicker among identical records.
PairStats count_pairs(const Sequences& sequences, const PairOptions& options);

/// What a user should be told before this search: that Hamming distance leaves unequal lengths
/// apart, that records differ in their number of parts, that some are mostly wildcards, or that the
/// forced chain length will be slow.
std::vector<Warning> search_warnings(const Sequences& sequences, const PairOptions& options);

/// An optimal alignment of a pair that was found with these options, in =, X, I and D. `first` is
/// the query, as it stands; `second` is reverse-complemented if the pair says so. Parts are
/// joined by '+'.
std::string cigar(const Sequences& sequences, const PairOptions& options, const Pair& pair);

}  // namespace slidesort
