#pragma once

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/source.hpp"

namespace slidesort::detail {

// A source that can be read again and again. Anything but a regular file is first copied to a
// temporary file, which has no name and so cannot be left behind.
Source repeatable_source(Runtime& runtime, const std::filesystem::path& path);

}  // namespace slidesort::detail
