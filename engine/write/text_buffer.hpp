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
        char* end = text_.room((most_bytes(pieces) + ...));
        ((end = write(pieces, end)), ...);
        end_at(end);
    }

    // For text that is made in place: write up to `count` bytes here, then say where it ends.
    char* room(std::size_t count) { return text_.room(count); }
    void end_at(const char* end) { text_.resize(static_cast<std::size_t>(end - text_.data())); }

    [[nodiscard]] std::string_view view() const { return {text_.data(), text_.size()}; }
    void clear() { text_.clear(); }

    // The target is an Output, or has its write().
    template <class Target>
    void flush_if_full(Target& output) {
        if (text_.size() >= kFlushBytes) flush(output);
    }
    template <class Target>
    void flush(Target& output) {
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

    GrowingBuffer<char> text_;
};

}  // namespace slidesort::detail
