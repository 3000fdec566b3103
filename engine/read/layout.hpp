// Detects a file's format, and where its records start, from its first lines.
#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/sequences.hpp>

#include "engine/read/diagnostics.hpp"
#include "engine/read/sample_lines.hpp"

namespace slidesort::detail {

enum class Format : std::uint8_t { fasta, fastq, list, table };

struct Layout {
    struct SequenceColumn {
        std::size_t index;
        bool dna;
    };
    struct GroupCell {
        std::size_t index;
        bool genes;
    };

    Format format = Format::list;
    // The title and header, which come before the first record.
    std::size_t skipped_bytes = 0;
    std::uint64_t skipped_lines = 0;
    // The warnings about what was guessed.
    std::vector<Finding> guesses{};
    std::string file_sample{};

    // Lists only.
    bool dna = false;  // among which a word stands out
    bool counts_first = false;

    // Tables only.
    char delimiter = '\t';
    bool has_header = false;  // for certain, so that no row may be wider
    std::size_t columns = 0;
    std::vector<SequenceColumn> sequence_columns{};  // one for each part
    std::vector<GroupCell> group_columns{};
    std::optional<std::size_t> sample_column{};
    std::optional<std::size_t> count_column{};
    std::optional<std::size_t> id_column{};
    std::string sequence_heading{};  // of the first part
    bool in_section =
        false;  // as in a sample sheet: a line such as [Data] starts it, and the next ends it
    bool has_headings = false;  // also if they were guessed
};

// Empty if a longer sample is needed. Throws LineError if the file cannot be read with these
// options.
std::optional<Layout> detect_layout(const Chunk& sample, SampleEnd end, const ReadOptions& options);

// A layout whose records start after `skipped`, with a warning that says what those lines were
// `taken_for`.
Layout starting_after(SampleLines skipped, Format format, std::string_view taken_for);

}  // namespace slidesort::detail
