// Text, 64 bytes at a time: finding lines, and turning letters into bit planes.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

inline uint64_t bytes_equal(const char* text, char wanted) {
    return byte_bits(text,
                     [wanted](auto v) { return zero_bits<uint8_t>(v ^ splat<uint8_t>(wanted)); });
}

// The bytes that lie in [first, last] once `fold` has been or-ed into them.
inline uint64_t bytes_within(const char* text, char first, char last, char fold = 0) {
    return byte_bits(text, [=](auto v) {
        const auto rank = (v | splat<uint8_t>(fold)) - splat<uint8_t>(first);
        return zero_bits<uint8_t>(min(rank, splat<uint8_t>(last - first)) ^ rank);
    });
}

// The line ends whose line holds a marked byte. A mark added to a line's run of ones carries to
// its end:     ~ends 0111 0111     marks 0000 0010     sum 0111 1001     & ends 0000 1000
inline uint64_t ends_after(uint64_t marks, uint64_t ends, bool& carry) {
    uint64_t sum = 0;
    const bool first = __builtin_add_overflow(~ends, marks & ~ends, &sum);
    const bool second = __builtin_add_overflow(sum, uint64_t{carry}, &sum);
    carry = first || second;
    return sum & ends;
}

inline size_t scan_lines(const char* text, size_t size, uint32_t* ends) {
    uint32_t* out = ends;
    bool non_letter_carry = false;
    bool separator_carry = false;
    size_t at = 0;
    // The text may lie inside a genome on one line.
    while (at + 64 <= size && ~bytes_within(text + at, 'a', 'z', ' ') == 0) at += 64;
    for (; at < size; at += 64) {
        const char* block = text + at;
        uint64_t breaks =
            (bytes_equal(block, '\n') | bytes_equal(block, '\r')) & low_bits(size - at);
        const uint64_t non_letter =
            ends_after(~bytes_within(block, 'a', 'z', ' '), breaks, non_letter_carry);
        const uint64_t separator = ends_after(
            ~bytes_within(block, '!', '~') | bytes_equal(block, ';'), breaks, separator_carry);
        for (; breaks != 0; breaks &= breaks - 1) {
            const auto bit = static_cast<unsigned>(__builtin_ctzll(breaks));
            *out++ = static_cast<uint32_t>((at + bit) << kLineFlagBits |
                                           (non_letter >> bit & 1) * kHasNonLetter |
                                           (separator >> bit & 1) * kHasSeparator);
        }
    }
    return static_cast<size_t>(out - ends);
}

// The code is a rearrangement of the low five bits of ASCII, so no table is needed.
inline size_t pack(const char* letters, size_t size, uint64_t* low, uint64_t* upper) {
    size_t foreign = 0;
    for (size_t at = 0; at < size; at += 64, low += 2, upper += 3) {
        const uint64_t inside = low_bits(size - at);
        const uint64_t p0 = bit_plane(letters + at, 1) & inside;
        const uint64_t p1 = bit_plane(letters + at, 2) & inside;
        const uint64_t like_t = p1 & ~p0;
        const uint64_t p2 = (bit_plane(letters + at, 0) ^ ~like_t) & inside;
        const uint64_t p3 = bit_plane(letters + at, 3) & inside;
        const uint64_t p4 = (bit_plane(letters + at, 4) ^ like_t) & inside;
        low[0] = p0;
        low[1] = p1;
        upper[0] = p2;
        upper[1] = p3;
        upper[2] = p4;
        const uint64_t u_or_n = p2 & ~p4 & ((like_t & ~p3) | (p0 & p1 & p3));
        foreign += static_cast<size_t>(__builtin_popcountll((p2 | p3 | p4) & ~u_or_n));
    }
    return foreign;
}

}  // namespace
}  // namespace slidesort::kernels
