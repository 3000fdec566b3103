// Copies the start of a text, for as long as it needs no closer look. Each function returns the
// number of bytes that it has copied, and may stop some bytes before the first other character.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <cstring>
#include <string_view>

#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

// A-Z and a-z, 8 at a time.
inline std::size_t copy_letters(std::string_view text, char* out) {
    constexpr std::uint64_t kBytes = 0x0101010101010101;
    std::size_t copied = 0;
    while (text.size() >= 8 && copied < text.size()) {
        const std::size_t at = std::min(copied, text.size() - 8);
        std::uint64_t word = 0;
        std::memcpy(&word, text.data() + at, 8);
        const std::uint64_t lower = word | 0x20 * kBytes;
        // A byte's top bit is set if the byte is at least 'a', at most 'z', and ASCII.
        const std::uint64_t letters =
            (lower + (0x80 - 'a') * kBytes) & ~(lower + (0x7F - 'z') * kBytes) & ~word;
        if ((~letters & 0x80 * kBytes) != 0) break;
        std::memcpy(out + at, &word, 8);
        copied = at + 8;
    }
    return copied;
}

// Letters, gaps and '?', 16 at a time.
inline std::size_t copy_columns(std::string_view text, char* out) {
    using Bytes [[gnu::vector_size(16)]] = std::uint8_t;
    const auto load = [&](std::size_t at) {
        Bytes bytes;
        std::memcpy(&bytes, text.data() + at, sizeof bytes);
        return bytes;
    };
    const auto letters_in = [](Bytes bytes) { return (bytes | 0x20) - 'a' < 26; };
    const auto all = [](auto lanes) {
        const auto words = std::bit_cast<std::array<std::uint64_t, 2>>(lanes);
        return ~(words[0] & words[1]) == 0;
    };
    std::size_t copied = 0;
    while (text.size() >= 16 && copied < text.size()) {
        if (copied + 64 <= text.size() &&
            all(letters_in(load(copied)) & letters_in(load(copied + 16)) &
                letters_in(load(copied + 32)) & letters_in(load(copied + 48)))) {
            std::memcpy(out + copied, text.data() + copied, 64);
            copied += 64;
            continue;
        }
        const std::size_t at = std::min(copied, text.size() - 16);
        Bytes bytes = load(at);
        const auto gaps = (bytes == '-') | (bytes == '.');
        const auto queries = bytes == '?';
        if (!all(letters_in(bytes) | gaps | queries)) break;
        bytes = gaps ? std::uint8_t{stand_in('-')} : bytes;
        bytes = queries ? std::uint8_t{stand_in('?')} : bytes;
        std::memcpy(out + at, &bytes, sizeof bytes);
        copied = at + 16;
    }
    return copied;
}

}  // namespace slidesort::detail
