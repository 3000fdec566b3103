// Tables of sequences by samples, in either orientation.
#pragma once

#include <functional>

#include "engine/read/detect/layout.hpp"

namespace slidesort::detail {

// Calls its argument for each row of a table.
using RowSource = std::function<void(const std::function<void(const Cells&)>&)>;

// Fills in layout.wide_columns: those that no option names, and that hold only counts.
void find_sample_columns(Layout& layout, const RowSource& rows);

// `text` is a whole file. If its column names are the sequences, it is transposed in place.
Layout wide_layout(Chunk& text, const kernels::KernelSet& kernels, FileOptions options);

}  // namespace slidesort::detail
