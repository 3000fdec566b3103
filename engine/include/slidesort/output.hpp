#pragma once

#include <cstdint>
#include <filesystem>
#include <memory>
#include <string>
#include <string_view>

#include <slidesort/pairs.hpp>
#include <slidesort/sequences.hpp>

namespace slidesort {

namespace detail {
class OutputFile;
}

/// A destination for results. A regular file appears whole, on commit(), or not at all; a pipe or
/// a device is written in place. "-" is standard output. In any case of letters, .gz, .gzip, .bgz
/// and .bgzf are BGZF, and .zst and .zstd are zstd.
class Output {
public:
    /// Throws OptionError for the suffix of another compression, such as .xz.
    explicit Output(const std::filesystem::path& path);
    Output(const Output&) = delete;
    Output& operator=(const Output&) = delete;
    ~Output();

    /// Safe from several threads at once: the text of one call stays together.
    void write(std::string_view text);
    void commit();

    /// A file that a signal handler should remove. Empty where the file system needs none.
    [[nodiscard]] const std::filesystem::path& temporary_path() const;

    // For the library's own use.
    explicit Output(std::unique_ptr<detail::OutputFile> file);
    [[nodiscard]] detail::OutputFile& file() { return *file_; }

private:
    std::unique_ptr<detail::OutputFile> file_;
};

/// How output names a record.
enum class Ids : std::uint8_t { name, number, sequence };

struct PairColumns {
    Ids ids = Ids::name;
    bool cigar = false;
};

/// Runs find_pairs and writes a tab-separated line for each pair. Does not commit.
PairStats write_pairs(const Sequences& sequences, const PairOptions& options,
                      const PairColumns& columns, Output& output);

/// Writes the lines of pairs that were found elsewhere with these sequences and options.
void write_pairs(const Sequences& sequences, const PairOptions& options, const PairColumns& columns,
                 Output& output, const PairSource& pairs);

/// What one search for pairs writes. The pairs go to at most one of `lines`, `table` and `sink`,
/// and are otherwise counted. A table or a report excludes shards and ranks.
struct PairOutputs {
    PairColumns columns{};
    /// As write_pairs.
    Output* lines = nullptr;
    /// Each row of the input, in order, beside the row of each partner in the reference, and their
    /// distance. A row without a partner comes once, with empty cells. Both must be tables, and a
    /// collection must have been read with `keep_records`. It excludes `unique` and `columns.ids`.
    Output* table = nullptr;
    /// As find_pairs.
    PairSink sink{};
    /// An HTML page with the histogram of each distinct sequence's distance to the nearest
    /// different one. It needs all records in memory, and is whole even after OutputClosed.
    Output* report = nullptr;
    /// The report's heading.
    std::string title = "Nearest neighbours";
};

/// Searches once for all of these outputs. It refuses an index that has grown, and does not commit.
PairStats write_pair_outputs(const Sequences& sequences, const PairOptions& options,
                             const PairOutputs& outputs);

/// Reads write_pairs' lines of one collection, or a forest's, and passes on their pairs.
void read_pairs(std::span<const std::filesystem::path> files, const Sequences& sequences, Ids ids,
                const PairSink& sink);

}  // namespace slidesort
