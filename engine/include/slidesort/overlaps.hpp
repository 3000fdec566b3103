#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <span>
#include <string_view>

#include <slidesort/output.hpp>
#include <slidesort/pairs.hpp>
#include <slidesort/sequences.hpp>

namespace slidesort {

/// Which of the lengths that qualify at one junction is reported.
enum class Pick : std::uint8_t {
    best,     ///< the greatest length - 3 * errors, the longer on a tie
    longest,  ///< the greatest length
};

/// Read A overlaps read B if, for some length l of at least min_overlap, A's last l letters are
/// within ceil(error_rate * l) errors of a prefix of B.
struct OverlapOptions {
    unsigned min_overlap = 40;
    /// From 0 to 0.5, taken to nine decimals.
    double error_rate = 0.05;
    /// A fixed bound on the errors, in place of the rate, which must then be the default.
    std::optional<unsigned> max_errors{};
    Metric metric = Metric::edit;
    bool both_strands = true;
    /// Report also a read that lies inside another, within the bound for its length.
    bool contained = true;
    Pick pick = Pick::best;
    Shard shard{};
    Execution execution{};
    /// Of the overlaps of the same two reads, report only the first that has the fewest errors.
    bool one_per_pair = false;
};

/// As for PairOptions.
void check_options(const OverlapOptions& options);

/// Letters [begin, end) of a record, counted on its forward strand.
struct Stretch {
    std::uint32_t record;
    std::uint32_t begin;
    std::uint32_t end;
    bool reverse;  ///< the overlap reads the record's reverse complement

    friend auto operator<=>(const Stretch&, const Stretch&) = default;
};

struct Overlap {
    Stretch query;   ///< A's suffix, or the whole of a contained read
    Stretch target;  ///< B's prefix, or a place in the containing read
    bool contained;
    std::uint32_t errors;
    std::uint32_t matches;
    /// In =, X, I and D, along the target's forward strand as in PAF.
    std::string_view cigar;
};

/// Called from several threads at once. A batch and its CIGARs are valid during the call.
using OverlapSink = std::function<void(std::span<const Overlap>)>;

/// Finds every junction of two read ends that qualifies from either side, once each. The `pairs`
/// of the result are the overlaps.
PairStats find_overlaps(const Sequences& reads, const OverlapOptions& options,
                        const OverlapSink& sink);

enum class OverlapFormat : std::uint8_t { paf, gfa };

struct OverlapStyle {
    OverlapFormat format = OverlapFormat::paf;
    Ids ids = Ids::name;
    /// Add cg:Z: to PAF. GFA always has the alignment.
    bool cigar = false;
};

/// Finds the overlaps and writes them, the same bytes on every run. GFA's header and segments
/// are in the first shard. Does not commit.
PairStats write_overlaps(const Sequences& reads, const OverlapOptions& options,
                         const OverlapStyle& style, Output& output);

}  // namespace slidesort
