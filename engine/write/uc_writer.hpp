#pragma once

#include <slidesort/cluster_output.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// As vsearch --uc: for each cluster an S line and its members' H lines, and then the C lines.
void write_uc(Runtime& runtime, const Store& store, const Clusters& clusters, Ids ids,
              Output& output);

}  // namespace slidesort::detail
