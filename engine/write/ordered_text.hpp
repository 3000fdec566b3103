// Text that is made in parallel and written in order.
#pragma once

#include <functional>
#include <string_view>

#include <slidesort/output.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/labels.hpp"

namespace slidesort::detail {

// A record, to be written as its label.
struct Named {
    const Labels& labels;
    std::uint32_t record;
};

class Text {
public:
    explicit Text(std::pmr::memory_resource* memory) : text_(memory) {}

    // Appends text, characters, whole numbers and labels.
    template <class... Pieces>
    void add(const Pieces&... pieces) {
        (append(pieces), ...);
    }

    [[nodiscard]] std::string_view view() const { return {text_.data(), text_.size()}; }
    void clear() { text_.clear(); }

    // Writes what there is, if that is enough for a system call to be worth its cost.
    void spill(Output& output) {
        if (text_.size() >= kPieceBytes) flush(output);
    }
    void flush(Output& output) {
        output.write(view());
        clear();
    }

    // Few system calls, and still in the cache.
    static constexpr std::size_t kPieceBytes = std::size_t{128} << 10;

private:
    void end_at(const char* end) { text_.resize(static_cast<std::size_t>(end - text_.data())); }

    void append(char c) { text_.push_back(c); }
    void append(std::string_view text) { text_.append(text); }
    template <std::unsigned_integral Number>
    void append(Number number) {
        end_at(fmt::format_to(text_.room(20), FMT_COMPILE("{}"), number));
    }
    void append(Named named) {
        end_at(named.labels.write(named.record, named.labels.look_up(named.record),
                                  text_.room(named.labels.longest())));
    }

    GrowingBuffer<char> text_;
};

// Writes the text of items 0 to count - 1, each of which takes at most about `item_bytes`.
void write_in_order(Runtime& runtime, Output& output, std::size_t count, std::size_t item_bytes,
                    const std::function<void(std::size_t item, Text& text)>& add);

}  // namespace slidesort::detail
