#pragma once

#include <slidesort/dedup.hpp>

#include "engine/sequence/source.hpp"

namespace slidesort::detail {

// dedup_reads() for alignments, whose options are checked. It leaves the sums of the statistics,
// and the report, to its caller.
DedupStats dedup_alignments(const Source& source, const InputFiles& input,
                            const DedupOptions& options, const DedupOutputs& outputs);

}  // namespace slidesort::detail
