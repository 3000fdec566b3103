// Follows the clusters of ClusterOptions::levels from one run to the next.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <slidesort/clusters.hpp>
#include <slidesort/output.hpp>

namespace slidesort {

/// The clusters that an earlier run had at one distance.
struct PreviousLevel {
    unsigned distance = 0;
    /// In the order of the file.
    std::vector<std::string> names{};
    /// For each present record, its cluster's place in `names`, or kLeftOut if it had none.
    std::vector<std::uint32_t> cluster{};
};

struct PreviousLevels {
    std::vector<PreviousLevel> levels{};
    Ids ids = Ids::name;
    std::vector<Warning> warnings{};
};

/// Reads these levels of a file in ClusterFormat::levels, also as a spreadsheet saves it, and finds
/// its records by the names that `ids` gives them. Throws Error if it has none of the levels or
/// none of the records, or one name in two clusters.
PreviousLevels read_previous_levels(const std::filesystem::path& file, const Sequences& sequences,
                                    std::span<const unsigned> levels, Ids ids = Ids::name);

struct Change {
    unsigned level = 0;
    std::string old_name{};
    /// Empty if no record of the old cluster is in any cluster now.
    std::string new_name{};

    friend bool operator==(const Change&, const Change&) = default;
};

/// An entry for each other name that records of an earlier cluster now go by. There are several if
/// the cluster has split. They are in the order of the levels, of the old names, and of the input.
/// Throws Error if records of one name are in two clusters.
std::vector<Change> find_changes(const Sequences& sequences, const Clusters& clusters,
                                 const PreviousLevels& previous);

}  // namespace slidesort
