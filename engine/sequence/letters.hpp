// The five-bit code of a letter. It is the low five bits of ASCII, rearranged so that
//
//     A = 0, C = 1, T = 2, G = 3     planes 0 and 1 alone tell these apart, and flipping plane 1
//     U = 6                          complements them. U is T but for plane 2.
//
// Dropping the upper planes maps every other letter onto one of the four. That can only lower a
// distance, so DNA is searched on two planes, and the few pairs with other letters are re-measured.
#pragma once

#include <array>
#include <cstdint>
#include <string_view>

namespace slidesort::detail {

// In ASCII '*' shares its low bits with 'J', and '?' with '_'. They are packed as other characters.
constexpr char stand_in(char letter) {
    if (letter == '*') return '[';
    return letter == '?' ? '@' : letter;
}

constexpr std::uint8_t code_of(char letter) {
    const unsigned ascii = static_cast<unsigned char>(stand_in(letter));
    const unsigned low = ascii >> 1 & 3;
    const unsigned like_t = low == 2 ? 1 : 0;
    return static_cast<std::uint8_t>(low | ((ascii & 1) ^ like_t ^ 1) << 2 | (ascii & 8) |
                                     ((ascii & 16) ^ like_t << 4));
}

// Two codes that no letter has. Unknown letters become the first in one sequence of a pair and the
// second in the other, so that they match nothing.
inline constexpr std::uint8_t kUnknownLeft = code_of('\\');
inline constexpr std::uint8_t kUnknownRight = code_of(']');

inline constexpr std::array<char, 32> kLetterOf = [] {
    std::array<char, 32> letters{};
    for (const char letter : std::string_view("ABCDEFGHIJKLMNOPQRSTUVWXYZ*_~?"))
        letters[code_of(letter)] = letter;
    return letters;
}();

// The protein letters that are not among the 20 amino acids.
inline constexpr std::string_view kUnknownAminoAcids = "BJOUXZ*_~?";

// IUPAC codes have their own complements; any other letter is its own.
constexpr char complement(char letter) {
    constexpr std::string_view kPairs = "ATCGRYKMBVDH";
    const std::size_t at = kPairs.find(letter);
    return at == std::string_view::npos ? letter : kPairs[at ^ 1];
}

constexpr bool is_letter(char c) { return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z'); }

}  // namespace slidesort::detail
