// Finds the first row of a list of sequences, below any title and header.
#pragma once

#include <optional>

#include "engine/read/layout.hpp"
#include "engine/read/sample_lines.hpp"

namespace slidesort::detail {

// `lines` holds no comments. Empty if they are not a list.
std::optional<Layout> list_layout(SampleLines lines, const ReadOptions& options);

}  // namespace slidesort::detail
