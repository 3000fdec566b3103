// The five-bit code of a letter. It is the low five bits of ASCII, rearranged so that
//
//     A = 0, C = 1, T = 2, G = 3     planes 0 and 1 alone tell these apart, and flipping plane 1
//     U = 6                          complements them. U is T but for plane 2.
//
// Dropping the upper planes maps every other letter onto one of the four. That can only lower a
// distance, so DNA is searched on two planes, and the few pairs with other letters are re-measured.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>
#include <string>
#include <string_view>

namespace slidesort::detail {

// In ASCII '*', '-' and '?' share their low bits with 'J', 'M' and '_'. They are packed as other
// characters.
constexpr char stand_in(char letter) {
    if (letter == '*') return '[';
    if (letter == '-') return '\\';
    return letter == '?' ? '@' : letter;
}

constexpr std::uint8_t code_of(char letter) {
    const unsigned ascii = static_cast<unsigned char>(stand_in(letter));
    const unsigned low = ascii >> 1 & 3;
    const unsigned like_t = low == 2 ? 1 : 0;
    return static_cast<std::uint8_t>(low | ((ascii & 1) ^ like_t ^ 1) << 2 | (ascii & 8) |
                                     ((ascii & 16) ^ like_t << 4));
}

inline constexpr std::uint32_t kCodes = 32;
// The one code that no letter has.
inline constexpr std::uint8_t kNoLetter = code_of(']');

// In the order of ASCII.
inline constexpr std::string_view kLetters = "*-?ABCDEFGHIJKLMNOPQRSTUVWXYZ_~";

inline constexpr std::array<char, kCodes> kLetterOf = [] {
    std::array<char, kCodes> letters{};
    for (const char letter : kLetters) letters[code_of(letter)] = letter;
    return letters;
}();

// A set of letters has a bit for each code.
constexpr std::uint32_t set_of_letters(std::string_view letters) {
    std::uint32_t set = 0;
    for (const char letter : letters) set |= 1U << code_of(letter);
    return set;
}

constexpr bool holds_code(std::uint32_t set, unsigned code) { return (set >> code & 1) != 0; }

// The protein letters that are not among the 20 amino acids.
inline constexpr std::string_view kUnknownAminoAcids = "BJOUXZ*_~?-";

// IUPAC codes have their own complements; any other letter is its own.
constexpr char complement(char letter) {
    constexpr std::string_view kPairs = "ATCGRYKMBVDH";
    const std::size_t at = kPairs.find(letter);
    return at == std::string_view::npos ? letter : kPairs[at ^ 1];
}

inline constexpr std::array<char, kCodes> kComplementOfCode = [] {
    std::array<char, kCodes> codes{};
    for (const char letter : kLetters)
        codes[code_of(letter)] = static_cast<char>(code_of(complement(letter)));
    return codes;
}();

inline void reverse_complement_codes(std::string& codes) {
    std::ranges::reverse(codes);
    for (char& code : codes) code = kComplementOfCode[static_cast<unsigned char>(code)];
}

constexpr bool is_letter(char c) { return (c >= 'A' && c <= 'Z') || (c >= 'a' && c <= 'z'); }

// Only IUPAC nucleotide codes, '?' and gaps.
constexpr bool is_nucleotides(std::string_view text) {
    return text.find_first_not_of("ACGTUNRYKMSWBDHVacgtunrykmswbdhv?-.") == std::string_view::npos;
}

// The number of A, C, G, T, U and N, in either case.
constexpr std::size_t count_bases(std::string_view text) {
    constexpr std::string_view kBases = "ACGTUNacgtun";
    return static_cast<std::size_t>(std::ranges::count_if(
        text, [=](char c) { return kBases.find(c) != std::string_view::npos; }));
}

}  // namespace slidesort::detail
