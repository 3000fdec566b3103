// The lines that have a cell, read on one thread: those at the head of an input, from which its
// layout is decided, or all of a file of pairs, clusters or samples.
#pragma once

#include <fmt/format.h>

#include <cstdint>
#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "engine/read/text/cells.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/read/text/input_file.hpp"
#include "engine/read/text/lines.hpp"
#include "engine/runtime/text.hpp"
#include "kernels/dispatch.hpp"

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
inline std::vector<Line> head_lines(const Chunk& head, HeadEnd end, std::uint64_t first,
                                    std::size_t most) {
    const std::string_view text(head.text.data(), head.text.size());
    std::vector<Line> lines;
    std::uint64_t number = 0;
    std::size_t counted = 0;
    const auto add = [&](TextLine found) {
        const auto stop =
            static_cast<std::size_t>(found.text.data() - text.data()) + found.text.size();
        const std::size_t next = stop + (text.substr(stop).starts_with("\r\n") ? 2 : 1);
        const Line line{found.text, trim(found.text), ++number, std::min(next, text.size())};
        // The last line may go on, if only with the LF of a CRLF. A header shows in its first byte.
        const bool unfinished = line.next == text.size() && end == HeadEnd::more_follows;
        if (number < first || !has_cell(line.text) || (unfinished && !line.is_record_header()))
            return;
        lines.push_back(line);
        counted += is_comment(line.text) ? 0 : 1;
    };
    LineSplitter splitter(std::pmr::get_default_resource());
    for (std::size_t i = 0; i < head.breaks() && counted < most; ++i)
        splitter.split(head, i, i + 1, add);
    if (counted < most && end != HeadEnd::damaged) add({head.rest()});
    return lines;
}

[[noreturn]] inline void fail_at(std::string_view file, std::size_t line, std::string_view cause) {
    throw Error(fmt::format("{}:{}: {}", file, line, cause));
}

// Visits each line that has a cell, in UTF-8.
inline void for_each_line(InputFile& input, const std::function<void(const Line&)>& visit) {
    // The callers take no Execution, and all kernel sets find the same breaks.
    const kernels::KernelSet& kernels = *kernels::supported_sets().front();

    std::size_t number = 1;
    Transcoder latin1;
    std::string converted;
    const auto visit_line = [&](TextLine line) {
        if (!is_utf8(line.text)) line.text = converted = latin1.as_utf8(line.text);
        if (const std::string_view text = trim(line.text); has_cell(text))
            visit({line.text, text, number, 0});
        ++number;
    };
    InputChunk chunk(std::pmr::get_default_resource());
    LineSplitter lines(std::pmr::get_default_resource());
    for (; input.read_more(chunk, kChunkBytes); chunk.text.clear()) {
        chunk.find_breaks(kernels);
        lines.split(chunk, 0, chunk.breaks(), visit_line);
        lines.keep_rest(chunk);
    }
    if (!chunk.error.empty()) fail_at(input.name(), number, chunk.error);
    lines.flush(visit_line);
}

// Passes all those lines at once, of which there is at least one. A LineError gets the file's name.
inline void read_lines(const std::filesystem::path& path, const std::function<void(Lines)>& use) {
    InputFile input(path);
    std::string text;
    std::vector<Line> lines;
    for_each_line(input, [&](const Line& line) {
        text.append(line.raw).append("\n");
        lines.push_back(line);
    });
    if (lines.empty()) throw Error(input.name() + ": the file is empty");
    std::string_view rest = text;
    for (Line& line : lines) line.text = trim(line.raw = take_until(rest, '\n'));
    try {
        use(lines);
    } catch (const LineError& error) {
        fail_at(input.name(), error.line(), error.what());
    }
}

}  // namespace slidesort::detail
