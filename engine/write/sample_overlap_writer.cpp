#include <slidesort/error.hpp>
#include <slidesort/samples.hpp>

#include "engine/write/text_buffer.hpp"

namespace slidesort {

void write_sample_overlap(const SampleOverlap& overlap, Output& output) {
    if (overlap.cells.size() != overlap.rows.size() * overlap.columns.size())
        throw OptionError("the samples' table needs a cell for each row and column");
    detail::TextBuffer text(std::pmr::get_default_resource());
    text.add('#');
    for (const std::string_view column : overlap.columns) text.add('\t', column);
    text.add('\n');
    auto cell = overlap.cells.begin();
    for (const std::string_view row : overlap.rows) {
        text.add(row);
        for (std::size_t i = 0; i < overlap.columns.size(); ++i) text.add('\t', *cell++);
        text.add('\n');
        text.flush_if_full(output);
    }
    text.flush(output);
}

}  // namespace slidesort
