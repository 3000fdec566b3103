#include "engine/read/text/text_file.hpp"

#include <fmt/format.h>

#include "engine/read/text/cells.hpp"
#include "engine/read/text/diagnostics.hpp"
#include "engine/runtime/text.hpp"
#include "engine/runtime/transcoder.hpp"
#include "kernels/dispatch.hpp"

namespace slidesort::detail {

void fail_at(std::string_view file, std::size_t line, std::string_view cause) {
    throw Error(fmt::format("{}:{}: {}", file, line, cause));
}

void for_each_line(InputFile& input, const std::function<void(const Line&)>& visit) {
    // Larger reads save system calls, but leave the cache before they are split.
    constexpr std::size_t kReadBytes = std::size_t{64} << 10;
    static_assert(kReadBytes <= Chunk::kMaxBytes);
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
    Chunk chunk(std::pmr::get_default_resource());
    LineSplitter lines(std::pmr::get_default_resource());
    try {
        while (const std::size_t got = input.read({chunk.text.room(kReadBytes), kReadBytes})) {
            chunk.text.resize(got);
            chunk.find_breaks(kernels);
            lines.split(chunk, 0, chunk.breaks(), visit_line);
            lines.keep_rest(chunk);
            chunk.text.clear();
        }
    } catch (const StreamError& error) {
        fail_at(input.name(), number, error.what());
    }
    lines.flush(visit_line);
}

void read_lines(const std::filesystem::path& path, const std::function<void(Lines)>& use) {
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
