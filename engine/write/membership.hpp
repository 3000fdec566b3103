// Clusters as the writers need them: numbered, with their sizes.
#pragma once

#include <cstdint>

#include <slidesort/clusters.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Throws OptionError unless these are clusters of this collection.
void check_clusters(Runtime& runtime, const Store& store, const Clusters& clusters);
// Throws OptionError unless the forest has the number of edges that spans every cluster.
void require_forest(Runtime& runtime, const Clusters& clusters);

struct Cluster {
    std::uint32_t representative;
    std::uint32_t records;
    std::uint64_t abundance;
};

struct Membership {
    Membership(Runtime& runtime, const Store& store, const Clusters& found);

    Buffer<Cluster> clusters;       // in the order of their representatives
    Buffer<std::uint32_t> numbers;  // by record: its index in `clusters`, or kLeftOut
};

struct Member {
    std::uint32_t record;
    std::uint32_t index;  // within its cluster
};

// All clustered records, sorted by cluster number and then by record.
Buffer<Member> members_of(Runtime& runtime, const Membership& membership);

// Ties go to the cluster whose representative's sequence comes first alphabetically.
bool is_more_abundant(const Store& store, const Cluster& a, const Cluster& b);

}  // namespace slidesort::detail
