// Recognises the kinds of file that are not read, so that the error can say how to convert them.
#pragma once

#include <string>
#include <string_view>

#include "engine/read/text/head_lines.hpp"

namespace slidesort::detail {

// Throws LineError if a file that starts with this line is an alignment in another format than
// FASTA.
void refuse_alignment(const Line& first);

// Throws Error if the first few kilobytes of a file show such a kind. The message calls the file
// `name`, and its suggested command takes `argument`.
void refuse_unsupported(std::string_view start, const std::string& name,
                        const std::string& argument);

}  // namespace slidesort::detail
