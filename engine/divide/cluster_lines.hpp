#pragma once

#include "engine/divide/components.hpp"
#include "engine/divide/file_input.hpp"

namespace slidesort::detail {

struct ClusteredItems {
    ItemList records;    // with their names
    ItemList sequences;  // with their weights, and the numbers of their first records
    const Components& components;
    const ItemKind& kind;
    Unknown unknown;
    Ids ids;
};

// Chooses each cluster's representative, and adds each record's line, as the first of a pair.
// Every rank calls this, and gets the number of clusters.
std::uint64_t add_cluster_lines(Workspace& work, ClusteredItems items, PairSorter& lines);

}  // namespace slidesort::detail
