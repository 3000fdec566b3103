#include "engine/read/sample_lines.hpp"

#include "engine/read/cells.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

std::vector<SampleLine> sample_lines(const Chunk& sample, SampleEnd end) {
    const std::string_view text(sample.text.data(), sample.text.size());
    std::vector<SampleLine> lines;
    std::uint64_t number = 0;
    std::size_t counted = 0;
    const auto add = [&](TextLine found) {
        const auto stop =
            static_cast<std::size_t>(found.text.data() - text.data()) + found.text.size();
        const std::size_t next = stop + (text.substr(stop).starts_with("\r\n") ? 2 : 1);
        const SampleLine line{found.text, trim(found.text), ++number, std::min(next, text.size())};
        // The last line may go on, if only with the LF of a CRLF. A header shows in its first byte.
        const bool unfinished = line.next == text.size() && end == SampleEnd::more_follows;
        if (!has_cell(line.text) || (unfinished && !line.is_record_header())) return;
        lines.push_back(line);
        counted += is_comment(line.text) ? 0 : 1;
    };
    LineSplitter splitter(std::pmr::get_default_resource());
    for (std::size_t i = 0; i < sample.breaks() && counted < kSampleLines; ++i)
        splitter.split(sample, i, i + 1, add);
    if (counted < kSampleLines && end != SampleEnd::damaged) add({sample.rest()});
    return lines;
}

}  // namespace slidesort::detail
