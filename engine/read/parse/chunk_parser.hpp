// Parses text that arrives in chunks, which may end anywhere.
#pragma once

#include <cstring>
#include <optional>
#include <variant>

#include "engine/read/parse/format_parsers.hpp"

namespace slidesort::detail {

// Feeds lines to the parser of the file's format.
class ChunkParser {
public:
    // Room for a record at its limit, with as much again in gaps or other columns.
    static constexpr std::size_t kMaxLineBytes = std::size_t{2} * kMaxLetters;

    ChunkParser(const Layout& layout, std::pmr::memory_resource* memory, const FileOptions& options)
        : records(memory, options),
          layout_(layout),
          interleaved_(options.interleaved),
          lines_(memory) {
        reset();
    }

    // Drops all records and state. Line numbers count from the first line read after this.
    void reset() {
        records.reset();
        lines_.clear();
        switch (layout_.format) {
            case Format::fasta: format_parser_ = FastaParser(); break;
            case Format::fastq: format_parser_ = FastqParser(); break;
            case Format::list: format_parser_ = ListParser(layout_); break;
            case Format::table: format_parser_ = TableParser(layout_); break;
        }
    }

    // A segment at which a record probably starts. Never segment 0, which may be the end of a line.
    [[nodiscard]] std::optional<std::size_t> guess_start(const Chunk& chunk) const {
        // Most chunks of a genome have no header.
        if (layout_.format == Format::fasta &&
            std::memchr(chunk.text.data(), '>', chunk.text.size()) == nullptr)
            return std::nullopt;
        std::size_t before = 0;  // of interleaved reads, the header that may be a first read's
        for (std::size_t i = 1; i <= chunk.breaks(); ++i) {
            if (chunk.segment(i).empty()) continue;
            std::size_t next = i + 1;
            while (next < chunk.breaks() && chunk.segment(next).empty()) ++next;
            const auto could_start = [&](const auto& parser) {
                return parser.could_start(chunk.segment(i),
                                          next <= chunk.breaks() ? chunk.segment(next) : "");
            };
            if (!std::visit(could_start, format_parser_)) continue;
            if (!interleaved_) return i;
            if (before > 0) return are_mates(chunk.segment(before), chunk.segment(i)) ? before : i;
            before = i;
        }
        return std::nullopt;
    }

    // Read segments [first, last), or from `first` to the end of the chunk. Both throw LineError.
    void read_lines(const Chunk& chunk, std::size_t first, std::size_t last) {
        if (first < last && !lines_.partial().empty()) check_line_size(chunk.segment(first));
        std::visit(
            [&](auto& parser) {
                lines_.split(chunk, first, last, [&](const TextLine& line) {
                    ++records.line;
                    parser.read(line, records);
                });
            },
            format_parser_);
    }

    void read_rest(const Chunk& chunk, std::size_t first) {
        read_lines(chunk, first, chunk.breaks());
        check_line_size(chunk.rest());
        const auto* fasta = std::get_if<FastaParser>(&format_parser_);
        lines_.keep_rest(chunk, fasta != nullptr && fasta->in_record()
                                    ? records.add_start_of_line(lines_.partial(), chunk.rest())
                                    : 0);
    }

    [[nodiscard]] bool between_records() const {
        return lines_.partial().empty() && !records.lacks_mate() &&
               std::visit([](const auto& parser) { return parser.between_records(); },
                          format_parser_);
    }
    // Treats this point as the end of the text.
    void finish() {
        if (!lines_.partial().empty()) read_partial_line();
        std::visit([&](auto& parser) { parser.finish(records); }, format_parser_);
        if (records.lacks_mate()) records.fail("the file ends before the last read's mate");
    }

    RecordBuilder records;

private:
    void check_line_size(std::string_view continuation) {
        if (lines_.partial().size() + continuation.size() <= kMaxLineBytes) return;
        const std::uint64_t line = records.line + 1;
        // Such a line is usually over the limit on a header or a record too, which is the better
        // error.
        read_partial_line();
        static_assert(kMaxLineBytes == 33'554'432);
        throw LineError(line, "the line is over the limit of 33,554,432 bytes");
    }

    void read_partial_line() {
        lines_.flush([&](const TextLine& line) {
            ++records.line;
            std::visit([&](auto& parser) { parser.read(line, records); }, format_parser_);
        });
    }

    const Layout& layout_;
    bool interleaved_;
    std::variant<FastaParser, FastqParser, ListParser, TableParser> format_parser_;
    LineSplitter lines_;
};

}  // namespace slidesort::detail
