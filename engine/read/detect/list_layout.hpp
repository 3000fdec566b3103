// Finds the first row of a list of sequences, below any title and header.
#pragma once

#include <optional>

#include "engine/read/detect/layout.hpp"

namespace slidesort::detail {

// As split_cells, without the empty cells at the end. The words of a phrase such as "not available"
// or "Grand total" make one cell.
RowStatus split_list_row(std::string_view row, char delimiter, Cells& cells);

// `lines` holds no comments, unless a header line is given. Empty if they are not a list.
std::optional<Layout> list_layout(Lines lines, const ReadOptions& options);

}  // namespace slidesort::detail
