// A search of so few queries that to start the pipeline would take longer than to align them.
#pragma once

#include "engine/growth/growing_index.hpp"

namespace slidesort::detail {

// Aligns each query with its candidates on this thread, and gives the pairs in order. Nothing if
// that does not pay, or if the options need the pipeline.
std::optional<std::vector<Pair>> search_single_queries(const GrowingIndex& index,
                                                       const GrowingIndex::View& view,
                                                       const Store& batch, const Model& model,
                                                       const PairOptions& options,
                                                       PairStats& stats);

}  // namespace slidesort::detail
