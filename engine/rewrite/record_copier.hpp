// The user's own text back: the records that are kept, or a table with its clusters.
#pragma once

#include <cstdint>
#include <span>

#include <slidesort/cluster_output.hpp>

#include "engine/sequence/source.hpp"

namespace slidesort::detail {

// write_kept() and write_labelled_table() without a Store. `representative` is as in Clusters.
// If the style relabels, label_rows() takes cluster_places() instead.
void keep_records(std::span<const Source> sources, std::span<const Source> mate_sources,
                  std::span<const std::uint32_t> representative, const Execution& execution,
                  Output& output, Output* mates);
void label_rows(std::span<const Source> sources, std::span<const std::uint32_t> representative,
                const ClusterStyle& style, Output& output);

}  // namespace slidesort::detail
