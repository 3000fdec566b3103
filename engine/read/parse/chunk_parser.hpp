// Parses text that arrives in chunks, which may end anywhere.
#pragma once

#include <optional>
#include <variant>

#include "engine/read/build/record_builder.hpp"
#include "engine/read/detect/layout.hpp"
#include "engine/read/parse/fasta_parser.hpp"
#include "engine/read/parse/fastq_parser.hpp"
#include "engine/read/parse/list_parser.hpp"
#include "engine/read/parse/table_parser.hpp"
#include "engine/read/text/lines.hpp"

namespace slidesort::detail {

// Feeds lines to the parser of the file's format, which is a state machine with these members:
//   read(line, records)   takes the next line
//   between_records()     whether a record could start on the next line
//   finish(records)       closes the last record, or throws if the text ends within it
//   could_start(a, b)     guesses whether a record starts on line a, which line b follows.
//                         A wrong guess costs only time.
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
