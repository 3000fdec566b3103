// How two letters compare, under every distance model.
#pragma once

#include <array>
#include <cstdint>
#include <initializer_list>

#include <slidesort/pairs.hpp>

#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

constexpr std::string_view known_letters(Alphabet alphabet) {
    return alphabet == Alphabet::dna ? "ACGT" : "ACDEFGHIKLMNPQRSTVWY";
}

constexpr std::uint32_t known_set(Alphabet alphabet) {
    constexpr std::uint32_t kOfDna = set_of_letters(known_letters(Alphabet::dna));
    constexpr std::uint32_t kOfProteins = set_of_letters(known_letters(Alphabet::protein));
    return alphabet == Alphabet::dna ? kOfDna : kOfProteins;
}

// A blank says nothing about its place. As a wildcard it matches any letter.
constexpr std::uint32_t blank_set(Alphabet alphabet) {
    constexpr std::uint32_t kOfProteins = set_of_letters("X?-");
    return kOfProteins | (alphabet == Alphabet::dna ? 1U << code_of('N') : 0);
}

// The letters that a wildcard stands for. Any other letter stands for itself.
inline std::uint32_t members_of(unsigned code, Alphabet alphabet) {
    // Each wildcard, followed by its members.
    const auto table_of = [](std::initializer_list<std::string_view> wildcards) {
        std::array<std::uint32_t, kCodes> members{};
        for (unsigned own = 0; own < kCodes; ++own) members[own] = 1U << own;
        for (const std::string_view letters : wildcards)
            members[code_of(letters[0])] = set_of_letters(letters.substr(1));
        return members;
    };
    static constexpr auto kOfBases =
        table_of({"RAG", "YCT", "SCG", "WAT", "KGT", "MAC", "BCGT", "DAGT", "HACT", "VACG"});
    static constexpr auto kOfAminoAcids = table_of({"BDN", "ZEQ", "JIL"});
    if (holds_code(blank_set(alphabet), code)) return ~0U;
    return (alphabet == Alphabet::dna ? kOfBases : kOfAminoAcids)[code];
}

inline bool letters_match(unsigned a, unsigned b, Alphabet alphabet, Unknown unknown) {
    if (unknown == Unknown::wildcard)
        return (members_of(a, alphabet) & members_of(b, alphabet)) != 0;
    return a == b && (unknown != Unknown::mismatch || holds_code(known_set(alphabet), a));
}

struct LetterCosts {
    // For two codes. It is 0 if they match.
    [[nodiscard]] std::uint32_t operator()(char a, char b) const {
        return costs[static_cast<std::uint8_t>(a)][static_cast<std::uint8_t>(b)];
    }

    std::array<std::array<std::uint8_t, kCodes>, kCodes> costs{};
};

// For each way to treat unknown letters. Two codes that do not match have cost(a, b), or else 1.
class LetterCostTables {
public:
    explicit LetterCostTables(Alphabet alphabet,
                              std::uint8_t (*cost)(unsigned, unsigned) = nullptr) {
        for (std::size_t i = 0; i < tables_.size(); ++i) {
            for (unsigned a = 0; a < kCodes; ++a) {
                for (unsigned b = 0; b < kCodes; ++b) {
                    if (!letters_match(a, b, alphabet, static_cast<Unknown>(i)))
                        tables_[i].costs[a][b] = cost != nullptr ? cost(a, b) : 1;
                }
            }
        }
    }

    const LetterCosts& operator[](Unknown unknown) const {
        return tables_.at(static_cast<std::size_t>(unknown));
    }

private:
    std::array<LetterCosts, 4> tables_{};
};

}  // namespace slidesort::detail
