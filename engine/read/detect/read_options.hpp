// The options of a read, checked, and as they apply to each file.
#pragma once

#include <slidesort/sequences.hpp>

namespace slidesort::detail {

// Throws OptionError for options that are out of range or contradict each other.
void check_options(const ReadOptions& options);

// The options as they apply to one file. `against_files` is 1 for a reference, and otherwise 0.
struct FileOptions : ReadOptions {
    // The separator and header line are the input's, and hold for this reference only if they fit.
    bool borrows_shape = false;
    std::string sample{};  // of the records that name none
};

// For file `index` of `count`.
FileOptions options_for_file(const ReadOptions& all, std::size_t index, std::size_t count);

bool wants_samples(const ReadOptions& options);

}  // namespace slidesort::detail
