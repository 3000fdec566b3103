// Reads a file of pairs or clusters line by line, on one thread.
#pragma once

#include <functional>
#include <string_view>

#include "engine/read/input_file.hpp"

namespace slidesort::detail {

// Calls visit(number, text) for each line that has a cell, trimmed and in UTF-8.
void for_each_line(InputFile& input,
                   const std::function<void(std::size_t, std::string_view)>& visit);

[[noreturn]] void fail_at(std::string_view file, std::size_t line, std::string_view cause);

}  // namespace slidesort::detail
