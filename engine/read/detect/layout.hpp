// Decides a file's format, and where its records are, in a fixed order: the format from the first
// characters of its lines, a table's separator from the shape of its rows, then its header row, and
// only then what the cells hold.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/sequences.hpp>

#include "engine/read/detect/read_options.hpp"
#include "engine/read/text/cell_kinds.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/read/text/head_lines.hpp"

namespace slidesort::detail {

enum class Format : std::uint8_t { fasta, fastq, list, table };

struct Layout {
    struct Column {
        std::size_t index;
        std::string label;              // as messages show it; of a wide table's sample, its name
        Among among = Among::anything;  // of sequences
        bool genes = false;             // of a group
    };

    Format format = Format::list;
    // The title and header, which come before the first record.
    std::size_t skipped_bytes = 0;
    std::uint64_t skipped_lines = 0;
    // The warnings about what was inferred.
    std::vector<Finding> guesses{};
    // Of a list or table: an error in this line may mean that it is a header.
    std::uint64_t first_row = 0;
    char delimiter = kAnyDelimiter;

    // Lists only.
    Among among = Among::anything;
    bool counts_first = false;

    // Tables only.
    std::vector<std::string> headings{};  // with an empty one above R's row names
    bool has_header = false;              // for certain, so that no row may be wider
    bool in_section = false;  // as in a sample sheet: [Data] starts it, and the next title ends it
    bool plausible = false;   // whether the rows bear out a given separator and header line
    std::uint64_t only_line = 0;  // of a transposed table: the line that holds all its sequences
    std::size_t columns = 0;
    std::vector<Column> sequence_columns{};  // one for each part
    std::vector<Column> group_columns{};
    std::vector<Column> wide_columns{};
    std::optional<std::size_t> sample_column{};
    std::optional<std::size_t> count_column{};
    std::optional<std::size_t> id_column{};

    // The records start after this line. If it was `taken_for` something, a warning says so.
    void skip_through(const Line& line, std::string_view taken_for = {});
};

// Empty if more of the file is needed. Throws LineError if it cannot be read with these options.
std::optional<Layout> detect_layout(const Chunk& head, HeadEnd end, FileOptions options);

}  // namespace slidesort::detail
