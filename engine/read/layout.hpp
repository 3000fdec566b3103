// Tells the format of a file from its first lines.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/error.hpp>
#include <slidesort/sequences.hpp>

namespace slidesort::detail {

// A fault in a line, counted from 1. The reader adds the file.
class LineError : public Error {
public:
    LineError(std::uint64_t line, const std::string& cause) : Error(cause), line_(line) {}
    [[nodiscard]] std::uint64_t line() const { return line_; }

private:
    std::uint64_t line_;
};

enum class Format : std::uint8_t { fasta, fastq, list, table };

struct Layout {
    Format format = Format::list;
    // The title and header, which come before the first record.
    std::size_t skipped_bytes = 0;
    std::uint64_t skipped_lines = 0;
    // Set if the last of those lines was left out on a guess.
    std::string warning{};

    // Tables only.
    char delimiter = '\t';
    std::size_t columns = 0;
    std::size_t sequence_column = 0;
    std::optional<std::size_t> count_column{};
    std::string sequence_heading{};
};

// `start` is the first part of the text, or all of it if `whole`. Empty if more is needed to tell.
std::optional<Layout> detect_layout(std::string_view start, bool whole, const ReadOptions& options);

// Lines that FASTA, FASTQ and lists pass over. `line` is trimmed.
constexpr bool is_comment(std::string_view line) {
    return line.starts_with('#') || line.starts_with(';') || line.starts_with('!') ||
           line.starts_with("//");
}

}  // namespace slidesort::detail
