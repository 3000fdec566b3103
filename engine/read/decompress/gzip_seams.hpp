// What joins the slices of a gzip stream that were decoded apart: their checksums, and the text
// that each needs from the one before.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <string_view>

#include "engine/read/decompress/decoder.hpp"

namespace slidesort::detail {

// gzip's CRC-32 and size of a text. Those of its slices can be taken in parallel, and joined.
class Checksum {
public:
    Checksum() = default;
    explicit Checksum(std::span<const char> text);

    // Becomes the checksum of both texts. That takes a microsecond, unless this text is empty.
    void append(const Checksum& next);

    [[nodiscard]] Trailer trailer() const { return {crc_, static_cast<std::uint32_t>(size_)}; }

private:
    std::uint32_t crc_ = 0;
    std::uint64_t size_ = 0;
};

// Decoding from the middle of a deflate stream, before the text that precedes it is known.
//
// The data is decoded twice, after two made-up windows that differ at every position. A byte that
// comes out the same both times is a literal. Any other was copied from the window, and its two
// values tell from where:
//
//     window position p     first: p % 256     second: first + 1 + p / 256
//
// pugz and rapidgzip track such bytes in a decoder of their own. Two runs of ISA-L need none.
std::string_view made_up_window(bool second);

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
