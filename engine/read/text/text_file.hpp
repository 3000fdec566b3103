// Reads a file of pairs, clusters or samples line by line, on one thread.
#pragma once

#include <functional>
#include <string_view>

#include "engine/read/text/head_lines.hpp"
#include "engine/read/text/input_file.hpp"

namespace slidesort::detail {

// Visits each line that has a cell, in UTF-8.
void for_each_line(InputFile& input, const std::function<void(const Line&)>& visit);

// Passes all those lines at once, of which there is at least one. A LineError gets the file's name.
void read_lines(const std::filesystem::path& path, const std::function<void(Lines)>& use);

[[noreturn]] void fail_at(std::string_view file, std::size_t line, std::string_view cause);

}  // namespace slidesort::detail
