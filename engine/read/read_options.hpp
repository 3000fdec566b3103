// The options of a read, checked, and as they apply to each file.
#pragma once

#include <slidesort/sequences.hpp>

namespace slidesort::detail {

// Throws OptionError for options that are out of range or contradict each other.
void check_options(const ReadOptions& options);

// For file `index` of `count`. In the result, `against_files` is 1 if that file is a reference,
// and otherwise 0.
ReadOptions options_for_file(ReadOptions options, std::size_t index, std::size_t count);

}  // namespace slidesort::detail
