// How two letters compare, under every distance model.
#pragma once

#include <array>
#include <cstdint>

#include <slidesort/pairs.hpp>

#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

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
                              std::uint8_t (*cost)(unsigned, unsigned) = nullptr);

    const LetterCosts& operator[](Unknown unknown) const {
        return tables_.at(static_cast<std::size_t>(unknown));
    }

private:
    std::array<LetterCosts, 4> tables_{};
};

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
std::uint32_t members_of(unsigned code, Alphabet alphabet);

}  // namespace slidesort::detail
