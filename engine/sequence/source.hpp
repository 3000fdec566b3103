// Where records came from, so that their text can be copied from there.
#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "engine/runtime/buffer.hpp"
#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {

// A record's first and last line.
struct RecordLines {
    std::uint32_t first;
    std::uint32_t last;
    // In a table: how many cells the row has fewer than the table. Surplus cells are empty.
    std::int32_t missing_cells;
};

struct LinesOfRecords {
    std::uint64_t base = 0;  // is added to every line, which then counts from 1 in the file
    Buffer<RecordLines> records;
};

struct Source {
    std::string name;  // as messages show it
    // A path that gives the same bytes again: the file's own, or that of `spool`.
    std::filesystem::path path;
    Descriptor spool;  // a temporary copy of a pipe
    std::uintmax_t size = 0;
    std::filesystem::file_time_type written;

    std::optional<char> delimiter;  // of a table
    // In the last line of the header, if it has any. R's row names count as an empty one.
    std::vector<std::string> headings;
    std::size_t missing_headings = 0;  // above the last columns
    std::uint64_t header_lines = 0;    // of a list or table
    // The format and the headings. The records of two files fit into one only if these are equal.
    std::string kind;
    std::vector<LinesOfRecords> lines;
};

}  // namespace slidesort::detail
