// Output text, gathered until it is worth writing.
#pragma once

#include <fmt/compile.h>

#include <concepts>
#include <limits>
#include <string_view>

#include <slidesort/output.hpp>

#include "engine/runtime/buffer.hpp"
#include "engine/sequence/labels.hpp"

namespace slidesort::detail {

// A record, to be written as its label.
struct Label {
    const Labels& labels;
    std::uint32_t record;
};

class TextBuffer {
public:
    explicit TextBuffer(std::pmr::memory_resource* memory) : text_(memory) {}

    // Appends text, characters, whole numbers and labels.
    template <class... Pieces>
    void add(const Pieces&... pieces) {
        (append(pieces), ...);
    }

    // For text that is made in place: write up to `count` bytes here, then say where it ends.
    char* room(std::size_t count) { return text_.room(count); }
    void end_at(const char* end) { text_.resize(static_cast<std::size_t>(end - text_.data())); }

    [[nodiscard]] std::string_view view() const { return {text_.data(), text_.size()}; }
    void clear() { text_.clear(); }

    void flush_if_full(Output& output) {
        if (text_.size() >= kFlushBytes) flush(output);
    }
    void flush(Output& output) {
        output.write(view());
        clear();
    }

    // More would save system calls, but the text would leave the cache before it is written.
    static constexpr std::size_t kFlushBytes = std::size_t{128} << 10;

private:
    void append(char c) { text_.push_back(c); }
    void append(std::string_view text) { text_.append(text); }
    template <std::unsigned_integral Number>
    void append(Number number) {
        end_at(fmt::format_to(text_.room(std::numeric_limits<Number>::digits10 + 1),
                              FMT_COMPILE("{}"), number));
    }
    void append(Label label) {
        end_at(label.labels.write(label.record, label.labels.look_up(label.record),
                                  text_.room(label.labels.longest())));
    }

    GrowingBuffer<char> text_;
};

}  // namespace slidesort::detail
