// Finds the first row of a list of sequences, below any title and header.
#pragma once

#include <optional>

#include "engine/read/layout.hpp"

namespace slidesort::detail {

// `lines` holds no comments, unless a header line is given. Empty if they are not a list.
std::optional<Layout> list_layout(Lines lines, const ReadOptions& options);

}  // namespace slidesort::detail
