// Decides a file's format, and where its records are, in a fixed order: the format from the first
// characters of its lines, a table's separator from the shape of its rows, then its header row, and
// only then what the cells hold.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/sequences.hpp>

#include "engine/read/detect/read_options.hpp"
#include "engine/read/text/cell_kinds.hpp"
#include "engine/read/text/cells.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/read/text/text_file.hpp"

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
    std::vector<Column> v_columns{};
    std::vector<Column> wide_columns{};
    std::optional<std::size_t> sample_column{};
    std::optional<std::size_t> count_column{};
    std::optional<std::size_t> id_column{};

    // The records start after this line. If it was `taken_for` something, a warning says so.
    void skip_through(const Line& line, std::string_view taken_for = {});
};

// Empty if more of the file is needed. Throws LineError if it cannot be read with these options.
std::optional<Layout> detect_layout(const Chunk& head, HeadEnd end, FileOptions options);

// As split_cells, without the empty cells at the end. The words of a phrase such as "not available"
// or "Grand total" make one cell.
RowStatus split_list_row(std::string_view row, char delimiter, Cells& cells);

// `lines` holds no comments, unless a header line is given. Empty if they are not a list.
std::optional<Layout> list_layout(Lines lines, const ReadOptions& options);

// Empty if the lines have no column of the name or number options.column. Throws LineError if a
// name is ambiguous, or another column is missing.
std::optional<Layout> table_layout(Lines lines, const ReadOptions& options);

// Throws LineError, which says that options.column is missing or needed, and what to choose from.
// Without that option, it returns if the lines are no table.
void refuse_table(Lines lines, const ReadOptions& options);

// Fills in the columns that the options name, among the layout's. Throws LineError for `line`.
void choose_columns(Layout& layout, const ReadOptions& options, std::uint64_t line,
                    const std::function<Cells(std::size_t column)>& first_cells);

// Calls its argument for each row of a table.
using RowSource = std::function<void(const std::function<void(const Cells&)>&)>;

// Fills in layout.wide_columns: those that no option names, and that hold only counts.
void find_sample_columns(Layout& layout, const RowSource& rows);

// `text` is a whole file. If its column names are the sequences, it is transposed in place.
Layout wide_layout(Chunk& text, const kernels::KernelSet& kernels, FileOptions options);

}  // namespace slidesort::detail
