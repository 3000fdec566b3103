// What it takes to put a new file in the place of an old one.
#pragma once

#include <filesystem>
#include <string_view>

namespace slidesort::detail {

// Why renaming a file to `target` would fail although its folder takes new files, or else empty.
std::string_view obstacle_to_replacing(const std::filesystem::path& target);

// Gives the open file the owner, group and permissions of `old`, as far as this process may.
void copy_access(const std::filesystem::path& old, int descriptor);

}  // namespace slidesort::detail
