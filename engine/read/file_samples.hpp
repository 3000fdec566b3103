// The sample that a file gives to those of its records that name none.
#pragma once

#include <filesystem>
#include <span>
#include <string>
#include <vector>

#include <slidesort/sequences.hpp>

namespace slidesort::detail {

// One for each file. Throws Error for a sample sheet that is bad, or lacks an input file.
std::vector<std::string> samples_of_files(std::span<const std::filesystem::path> files,
                                          const ReadOptions& options);

// For files that fall into one of the samples that records have, where no option asked for that.
std::vector<Warning> shared_samples(std::span<const std::filesystem::path> files,
                                    const ReadOptions& options,
                                    std::span<const std::string> samples);

}  // namespace slidesort::detail
