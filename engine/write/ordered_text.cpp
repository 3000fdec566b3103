#include "engine/write/ordered_text.hpp"

#include <utility>
#include <vector>

namespace slidesort::detail {

void write_in_order(Runtime& runtime, Output& output, std::size_t count, std::size_t item_bytes,
                    const std::function<void(std::size_t, TextBuffer&)>& add) {
    struct Piece {
        TextBuffer text;
        std::size_t begin = 0;
    };
    // Items are usually shorter than the estimate, so a task is sized for twice a buffer.
    const std::size_t step = 2 * TextBuffer::kFlushBytes / item_bytes + 1;
    std::vector<Piece> pieces;
    while (pieces.size() < runtime.pipeline_slots())
        pieces.push_back({TextBuffer(runtime.memory())});
    std::size_t next = 0;
    const auto claim = [&](std::size_t i) {
        pieces[i].begin = std::exchange(next, next + step);
        return pieces[i].begin < count;
    };
    const auto fill = [&](std::size_t i) {
        // Moved out, so that neighbouring pieces do not share a cache line.
        Piece piece = std::move(pieces[i]);
        for (std::size_t item = piece.begin; item < std::min(piece.begin + step, count); ++item)
            add(item, piece.text);
        pieces[i] = std::move(piece);
    };
    runtime.pipeline(claim,
                     {{false, fill}, {true, [&](std::size_t i) { pieces[i].text.flush(output); }}});
}

}  // namespace slidesort::detail
