// Formats text in parallel and writes it in order.
#pragma once

#include <functional>
#include <optional>
#include <string>

#include <slidesort/output.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/write/output_file.hpp"
#include "engine/write/text_buffer.hpp"

namespace slidesort::detail {

// One of many pieces of text on its way to an output. Only take_place() must be called in their
// order. Pieces do not share a cache line.
class alignas(kCacheLine) TextPiece {
public:
    TextPiece(std::pmr::memory_resource* memory, Output& output)
        : text(memory), file_(output.file()) {}

    void encode() { bytes_ = file_.encode(text.view(), compressed_); }
    void take_place() { offset_ = file_.place(bytes_); }
    // Leaves the text empty.
    void write() {
        if (offset_) file_.write_at(*offset_, bytes_);
        text.clear();
    }

    TextBuffer text;

private:
    OutputFile& file_;
    std::string compressed_;
    std::string_view bytes_;
    std::optional<std::uint64_t> offset_;
};

// Writes the text that `add` gives for items 0 to count - 1. `item_bytes` estimates the longest
// item, and only decides how many items make a task.
void write_in_order(Runtime& runtime, Output& output, std::size_t count, std::size_t item_bytes,
                    const std::function<void(std::size_t item, TextBuffer& text)>& add);

}  // namespace slidesort::detail
