#include "engine/read/text_file.hpp"

#include <fmt/format.h>

#include <slidesort/error.hpp>

#include "engine/read/cells.hpp"
#include "engine/read/lines.hpp"
#include "engine/runtime/text.hpp"
#include "kernels/dispatch.hpp"

namespace slidesort::detail {

void fail_at(std::string_view file, std::size_t line, std::string_view cause) {
    throw Error(fmt::format("{}:{}: {}", file, line, cause));
}

void for_each_line(InputFile& input,
                   const std::function<void(std::size_t, std::string_view)>& visit) {
    // Larger reads save system calls, but leave the cache before they are split.
    constexpr std::size_t kReadBytes = std::size_t{64} << 10;
    static_assert(kReadBytes <= Chunk::kMaxBytes);
    // The callers take no Execution, and all kernel sets find the same breaks.
    const kernels::KernelSet& kernels = *kernels::supported_sets().front();

    std::size_t number = 1;
    std::string converted;
    const auto visit_line = [&](TextLine line) {
        if (!is_utf8(line.text)) line.text = converted = from_latin1(line.text);
        const std::string_view text = trim(line.text);
        if (has_cell(text)) visit(number, text);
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

}  // namespace slidesort::detail
