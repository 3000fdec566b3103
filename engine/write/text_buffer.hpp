// Output text: gathered until it is worth writing, or formatted in parallel and written in order.
#pragma once

#include <fmt/compile.h>

#include <concepts>
#include <functional>
#include <limits>
#include <optional>
#include <string_view>
#include <vector>

#include <slidesort/output.hpp>

#include "engine/runtime/buffer.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/sequence/labels.hpp"
#include "engine/write/output_file.hpp"

namespace slidesort::detail {

// A record, to be written as its label.
struct Label {
    const Labels& labels;
    std::uint32_t record;
};

class TextBuffer : public GrowingBuffer<char> {
public:
    using GrowingBuffer::GrowingBuffer;

    // Appends text, characters, whole numbers and labels.
    template <class... Pieces>
    void add(const Pieces&... pieces) {
        char* end = room((most_bytes(pieces) + ...));
        ((end = write(pieces, end)), ...);
        end_at(end);
    }

    [[nodiscard]] std::string_view view() const { return {data(), size()}; }

    void flush_if_full(Output& output) {
        if (size() >= kFlushBytes) flush(output);
    }
    void flush(Output& output) {
        output.write(view());
        clear();
    }

    // More would save system calls, but the text would leave the cache before it is written.
    static constexpr std::size_t kFlushBytes = std::size_t{128} << 10;

private:
    static std::size_t most_bytes(char /*c*/) { return 1; }
    static std::size_t most_bytes(std::string_view text) { return text.size(); }
    template <std::unsigned_integral Number>
    static std::size_t most_bytes(Number /*number*/) {
        return std::numeric_limits<Number>::digits10 + 1;
    }
    static std::size_t most_bytes(Label label) { return label.labels.longest(); }

    static char* write(char c, char* out) {
        *out = c;
        return out + 1;
    }
    static char* write(std::string_view text, char* out) {
        return std::ranges::copy(text, out).out;
    }
    template <std::unsigned_integral Number>
    static char* write(Number number, char* out) {
        return fmt::format_to(out, FMT_COMPILE("{}"), number);
    }
    static char* write(Label label, char* out) {
        return label.labels.write(label.record, label.labels.look_up(label.record), out);
    }
};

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

using ItemText = std::function<void(std::size_t item, TextBuffer& text)>;

// Writes the text that `add` gives for items 0 to count - 1. `item_bytes` estimates the longest
// item, and only decides how many items make a task.
inline void write_in_order(Runtime& runtime, Output& output, std::size_t count,
                           std::size_t item_bytes, const ItemText& add) {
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
