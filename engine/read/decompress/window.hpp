// Decoding from the middle of a deflate stream, before the text that precedes it is known.
//
// The data is decoded twice, after two made-up windows that differ at every position. A byte that
// comes out the same both times is a literal. Any other was copied from the window, and its two
// values tell from where:
//
//     window position p     first: p % 256     second: first + 1 + p / 256
//
// pugz and rapidgzip track such bytes in a decoder of their own. Two runs of ISA-L need none.
#pragma once

#include <array>
#include <span>
#include <string_view>

#include "engine/read/decompress/decoder.hpp"

namespace slidesort::detail {

std::string_view first_made_up_window();
std::string_view second_made_up_window();

// The true text before some point.
class Window {
public:
    Window();

    [[nodiscard]] std::string_view text() const { return {&table_[kLiterals], kWindowBytes}; }

    // Turns the first decoding into the true text, as far as the second one reaches.
    void resolve(std::span<char> first, std::span<const char> second) const;
    // Becomes the window that follows `before` and then a text, whose decodings are as above.
    void follow(const Window& before, std::span<const char> first, std::span<const char> second);

private:
    static constexpr std::size_t kLiterals = 256;

    // By the difference of a byte's two values, and then by the first: each literal, then the text.
    std::array<char, kLiterals + kWindowBytes> table_{};
};

}  // namespace slidesort::detail
