// Parses text that arrives in chunks, which may end anywhere.
#pragma once

#include <optional>
#include <variant>

#include "engine/read/parse/format_parsers.hpp"

namespace slidesort::detail {

// Feeds lines to the parser of the file's format.
class ChunkParser {
public:
    // Room for a record at its limit, with as much again in gaps or other columns.
    static constexpr std::size_t kMaxLineBytes = std::size_t{2} * kMaxLetters;

    ChunkParser(const Layout& layout, std::pmr::memory_resource* memory,
                const FileOptions& options);

    // Drops all records and state. Line numbers count from the first line read after this.
    void reset();

    // A segment at which a record probably starts. Never segment 0, which may be the end of a line.
    [[nodiscard]] std::optional<std::size_t> guess_start(const Chunk& chunk) const;

    // Read segments [first, last), or from `first` to the end of the chunk. Both throw LineError.
    void read_lines(const Chunk& chunk, std::size_t first, std::size_t last);
    void read_rest(const Chunk& chunk, std::size_t first);

    [[nodiscard]] bool between_records() const;
    // Treats this point as the end of the text.
    void finish();

    RecordBuilder records;

private:
    void check_line_size(std::string_view continuation);
    void read_partial_line();

    const Layout& layout_;
    bool interleaved_;
    std::variant<FastaParser, FastqParser, ListParser, TableParser> format_parser_;
    LineSplitter lines_;
};

}  // namespace slidesort::detail
