// The searches from files, with the settings that tests change.
#pragma once

#include <slidesort/divided.hpp>

#include "engine/pairs/model/tuning.hpp"

namespace slidesort::detail {

// write_file_pairs, or count_file_pairs if `output` is null.
FileStats search_files(const InputFiles& input, const PairOptions& options,
                       const PairColumns& columns, Output* output, const Tuning& tuning = {});

// write_file_clusters.
FileStats cluster_files(const InputFiles& input, const PairOptions& options, Ids ids,
                        Output& output, const Tuning& tuning = {});

}  // namespace slidesort::detail
