// The lines that have a cell, read on one thread: those at the head of an input, from which its
// layout is decided, or all of a file of pairs, clusters or samples.
#pragma once

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/read/text/input_file.hpp"
#include "engine/read/text/lines.hpp"

namespace slidesort::detail {

// More lines allow a longer title, and more evidence on the shape of a table. Fewer let parsing
// start sooner.
inline constexpr std::size_t kHeadLines = 50;

// What follows the head of a file.
enum class HeadEnd : std::uint8_t {
    more_follows,
    last,     // the end of the file, or of as much as will be looked at
    damaged,  // a StreamError, so that the last line may be cut short
};

struct Line {
    std::string_view raw;
    std::string_view text;  // trimmed, and never empty
    std::uint64_t number;
    std::size_t next;  // the offset at which the next line begins

    // Whether it starts as a FASTA or FASTQ header does.
    [[nodiscard]] bool is_record_header() const {
        return text.starts_with('>') || text.starts_with('@');
    }
};
// They lie in one text, in order.
using Lines = std::span<const Line>;

// The lines from number `first` on that have a cell, until `most` of them are not comments.
std::vector<Line> head_lines(const Chunk& head, HeadEnd end, std::uint64_t first, std::size_t most);

// Visits each line that has a cell, in UTF-8.
void for_each_line(InputFile& input, const std::function<void(const Line&)>& visit);

// Passes all those lines at once, of which there is at least one. A LineError gets the file's name.
void read_lines(const std::filesystem::path& path, const std::function<void(Lines)>& use);

[[noreturn]] void fail_at(std::string_view file, std::size_t line, std::string_view cause);

}  // namespace slidesort::detail
