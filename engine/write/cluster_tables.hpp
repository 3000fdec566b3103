// The cluster formats that have a row for each cluster.
#pragma once

#include <slidesort/cluster_output.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// As starcode: the representative's group and letters, and the total abundance.
void write_totals(Runtime& runtime, const Store& store, const Clusters& clusters, Output& output);

// As vsearch --otutabout: the abundance in each sample.
void write_otu_table(Runtime& runtime, const Sequences& sequences, const Clusters& clusters,
                     Ids ids, Output& output);

}  // namespace slidesort::detail
