// Clusters as the writers need them: numbered, with their sizes.
#pragma once

#include <cstdint>
#include <vector>

#include <slidesort/clusters.hpp>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Throws OptionError unless these are clusters of this collection.
void check_clusters(const Store& store, const Clusters& clusters);
// Throws OptionError unless the forest has as many edges as spanning trees of the clusters have.
void require_forest(const Clusters& clusters);

struct Cluster {
    std::uint32_t representative;
    std::uint32_t records;
    std::uint64_t abundance;
};

struct Membership {
    Membership(const Store& store, const Clusters& of);

    // The records, cluster after cluster, and each cluster's in input order.
    struct Place {
        std::uint32_t record;
        std::uint32_t index;  // within its cluster
    };
    [[nodiscard]] std::vector<Place> members() const;

    std::vector<Cluster> clusters;       // in the order of their representatives
    std::vector<std::uint32_t> numbers;  // of each record's cluster, or kLeftOut
};

// The greater abundance first, then alphabetically.
bool is_larger(const Store& store, const Cluster& a, const Cluster& b);

}  // namespace slidesort::detail
