// What dedup_reads() calls.
#pragma once

#include <slidesort/dedup.hpp>

#include "engine/read/detect/read_options.hpp"

namespace slidesort::detail {

// As dedup_alignments().
DedupStats dedup_unaligned(InputFiles input, std::shared_ptr<const PipeCopies> copies,
                           const DedupOptions& options, const DedupOutputs& outputs);

std::string dedup_page(const std::string& input, const std::string& command_line,
                       const DedupStats& stats);

}  // namespace slidesort::detail
