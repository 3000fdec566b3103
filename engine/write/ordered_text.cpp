#include "engine/write/ordered_text.hpp"

#include <utility>
#include <vector>

namespace slidesort::detail {

void write_in_order(Runtime& runtime, Output& output, std::size_t count, std::size_t item_bytes,
                    const std::function<void(std::size_t, TextBuffer&)>& add) {
    // Items are usually shorter than the estimate, so a task is sized for twice a buffer.
    const std::size_t step = 2 * TextBuffer::kFlushBytes / item_bytes + 1;
    std::vector<std::optional<TextPiece>> pieces(runtime.pipeline_slots());
    std::vector<std::size_t> begins(pieces.size());
    std::size_t next = 0;
    const auto claim = [&](std::size_t i) {
        begins[i] = std::exchange(next, next + step);
        return begins[i] < count;
    };
    const auto fill = [&](std::size_t i) {
        TextPiece& piece = pieces[i] ? *pieces[i] : pieces[i].emplace(runtime.memory(), output);
        for (std::size_t item = begins[i], end = std::min(item + step, count); item < end; ++item)
            add(item, piece.text);
        piece.encode();
    };
    runtime.pipeline(pieces.size(), claim,
                     {{false, fill},
                      {true, [&](std::size_t i) { pieces[i]->take_place(); }},
                      {false, [&](std::size_t i) { pieces[i]->write(); }}});
}

}  // namespace slidesort::detail
