#include "engine/sequence/letter_costs.hpp"

#include <initializer_list>

namespace slidesort::detail {
namespace {

bool letters_match(unsigned a, unsigned b, Alphabet alphabet, Unknown unknown) {
    if (unknown == Unknown::wildcard)
        return (members_of(a, alphabet) & members_of(b, alphabet)) != 0;
    return a == b && (unknown != Unknown::mismatch || holds_code(known_set(alphabet), a));
}

}  // namespace

std::uint32_t members_of(unsigned code, Alphabet alphabet) {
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

LetterCostTables::LetterCostTables(Alphabet alphabet, std::uint8_t (*cost)(unsigned, unsigned)) {
    for (std::size_t i = 0; i < tables_.size(); ++i) {
        for (unsigned a = 0; a < kCodes; ++a) {
            for (unsigned b = 0; b < kCodes; ++b) {
                if (!letters_match(a, b, alphabet, static_cast<Unknown>(i)))
                    tables_[i].costs[a][b] = cost != nullptr ? cost(a, b) : 1;
            }
        }
    }
}

}  // namespace slidesort::detail
