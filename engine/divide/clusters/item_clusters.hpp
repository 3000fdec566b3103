// The clusters of a job of many loads. Each load keeps the links that the method needs. Rank 0 then
// reads those back, with a few bytes for each record, and tells the others the result.
#pragma once

#include <optional>

#include <slidesort/clusters.hpp>

#include "engine/divide/division.hpp"

namespace slidesort::detail {

// Adds links between records, by their numbers in the job. For the forest of items, `ids` has the
// id that each record's sequence would have in one load.
void keep_needed_links(const Load& load, const ClusterOptions& options, unsigned max_distance,
                       const std::uint32_t* ids, ValueBin<Link>& kept);

// An edge of the forest over records, and its place among all edges.
struct PlacedEdge {
    Pair edge;
    std::uint32_t place;
};

// Which records are in a cluster with others.
class Company {
public:
    Company(Runtime& runtime, const Buffer<std::uint32_t>& labels);
    [[nodiscard]] bool has(std::uint32_t record) const {
        return (bits_[record / 64] >> record % 64 & 1) != 0;
    }

private:
    Buffer<std::uint64_t> bits_;
};

// Every rank makes the same calls.
class ItemClusters {
public:
    // Merges the division's copies. Throws TooLittleMemory.
    ItemClusters(Division& division, const ClusterOptions& options);

    // For keep_needed_links().
    [[nodiscard]] const std::uint32_t* ids() const { return ids_.data(); }
    // Once the links of all loads are on rank 0.
    void finish(const ValueBin<Link>& links);

    // These are of the records as they were read.
    Workspace& work;
    const ItemKind kind;
    ItemList records;

    Buffer<std::uint32_t> representative;
    std::uint64_t count = 0;
    ValueBin<PlacedEdge> forest;  // on rank 0

private:
    void by_components(const ValueBin<Link>& links);
    void by_rank(const ValueBin<Link>& links);
    // In item_forest.cpp.
    void number_as_in_one_load();
    void span(const ValueBin<Link>& links, ValueBin<Link>& spanning);
    // Puts each record that was merged under its head, and then each under the top of its chain.
    void hang_copies(Buffer<std::uint32_t>& parents) const;

    Division& division_;
    const ClusterOptions& options_;
    bool is_first_rank_;
    ValueBin<Merged> merged_;
    std::optional<Workspace::Aside> arrays_;
    Buffer<std::uint32_t> ids_;
};

}  // namespace slidesort::detail
