// Scores clusters against a clustering that is known to be right.
#pragma once

#include <cstdint>
#include <filesystem>
#include <span>
#include <vector>

#include <slidesort/clusters.hpp>
#include <slidesort/output.hpp>

namespace slidesort {

struct ReferenceClusters {
    /// For each record, a number that its cluster's records share; kLeftOut if it is not listed.
    std::vector<std::uint32_t> labels;
    std::vector<Warning> warnings;
};

/// Reads a table of records and their clusters, the formats tsv, clstr, uc and wcd, swarm's
/// clusters, a forest or a list of pairs. `ids` says how the file names records.
ReferenceClusters read_reference_clusters(const std::filesystem::path& file,
                                          const Sequences& sequences, Ids ids = Ids::name);

/// Over the pairs of the records that are in both clusterings. A share of no pairs is 1.
struct Agreement {
    std::uint64_t records;
    double sensitivity;  ///< of the reference's pairs, the share that are clustered together
    double ppv;          ///< of the pairs clustered together, the share that the reference has
    double jaccard;      ///< of the pairs in either, the share that are in both
};

Agreement compare_clusters(const Clusters& clusters, std::span<const std::uint32_t> labels);

}  // namespace slidesort
