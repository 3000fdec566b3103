#include "engine/read/text/head_lines.hpp"

#include "engine/read/text/cells.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

std::vector<Line> head_lines(const Chunk& head, HeadEnd end, std::uint64_t first,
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

}  // namespace slidesort::detail
