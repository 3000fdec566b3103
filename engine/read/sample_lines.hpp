// The first lines of a file, from which its layout is detected.
#pragma once

#include <cstdint>
#include <span>
#include <string_view>
#include <vector>

#include "engine/read/lines.hpp"

namespace slidesort::detail {

// More lines allow a longer title, and more evidence on whether the first row is a header. Fewer
// let parsing start sooner.
inline constexpr std::size_t kSampleLines = 50;

// How a sample of a file ends.
enum class SampleEnd : std::uint8_t {
    more_follows,
    last,     // at the end of the file, or of as much as will be sampled
    damaged,  // at a StreamError, so that its last line may be cut short
};

struct SampleLine {
    std::string_view raw;
    std::string_view text;  // trimmed, and never empty
    std::uint64_t number;
    std::size_t next;  // the offset at which the next line begins

    // Whether it starts as a FASTA or FASTQ header does.
    [[nodiscard]] bool is_record_header() const {
        return text.starts_with('>') || text.starts_with('@');
    }
};
using SampleLines = std::span<const SampleLine>;

// The lines that have a cell, until kSampleLines of them are not comments. They point into
// `sample`.
std::vector<SampleLine> sample_lines(const Chunk& sample, SampleEnd end);

}  // namespace slidesort::detail
