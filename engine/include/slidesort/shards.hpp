// The files of a search in shards, with the records that let a merge check them.
#pragma once

#include <filesystem>
#include <span>
#include <vector>

#include <slidesort/output.hpp>

namespace slidesort {

enum class ShardKind : std::uint8_t { pairs, forest };

/// Call this before writing the pairs or the forest of `options.shard`, within one collection. Its
/// commit() then puts a record of their origin beside the file NAME, as .NAME.origin. A pipe or a
/// device gets none.
void keep_origin(const Sequences& sequences, const PairOptions& options, ShardKind kind, Ids ids,
                 Output& output);

/// As read_pairs, for all the shards of a search with these options or a greater distance. Throws
/// Error for a shard that is missing, repeated, changed or of another search, which may be after
/// the sink has had some pairs. The pairs of files that have no record are checked against the
/// sequences, and there is then one warning.
std::vector<Warning> read_shards(std::span<const std::filesystem::path> files,
                                 const Sequences& sequences, const PairOptions& options, Ids ids,
                                 const PairSink& sink);

/// A checksum of the records' letters, parts, groups and order, which is the same on any machine.
std::uint64_t fingerprint(const Sequences& sequences, const Execution& execution = {});

}  // namespace slidesort
