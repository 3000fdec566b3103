// The first lines of a file, from which its layout is decided.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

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

}  // namespace slidesort::detail
