// Alignments as the text that every command reads.
#pragma once

#include "engine/read/detect/read_options.hpp"
#include "engine/read/text/input_file.hpp"

namespace slidesort::detail {

// From now on the input gives its primary records: as FASTQ, or, if the options name a column, as
// a table of their tags. The options are changed to fit that text.
void read_alignments_as_text(InputFile& input, FileOptions& options);

}  // namespace slidesort::detail
