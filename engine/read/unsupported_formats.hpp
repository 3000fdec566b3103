// Recognises the kinds of file that are not read, so that the error can say how to convert them.
#pragma once

#include <string>
#include <string_view>

namespace slidesort::detail {

// `start` is the first few kilobytes of a file.
bool is_unsupported(std::string_view start);

// Throws Error if is_unsupported(start). The message calls the file `name`, and its suggested
// command takes `argument`.
void refuse_unsupported(std::string_view start, const std::string& name,
                        const std::string& argument);

}  // namespace slidesort::detail
