#include "engine/sequence/letter_costs.hpp"

#include <algorithm>
#include <initializer_list>
#include <mutex>

namespace slidesort::detail {
namespace {

// 3 * min(4, 4 - BLOSUM62). Only these exchanges score above 0 (Henikoff and Henikoff, 1992).
std::uint8_t exchange_cost(unsigned a, unsigned b) {
    const auto listed = [&](std::initializer_list<std::string_view> pairs) {
        return std::ranges::any_of(pairs, [&](std::string_view pair) {
            return set_of_letters(pair) == (1U << a | 1U << b);
        });
    };
    if (listed({"FY", "IV"})) return 3;
    if (listed({"DE", "EQ", "HY", "IL", "KR", "LM", "WY"})) return 6;
    return listed({"AS", "DN", "EK", "FW", "HN", "IM", "KQ", "LV", "MV", "NS", "QR", "ST"}) ? 9
                                                                                            : 12;
}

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

const LetterCosts& LetterCosts::of(Alphabet alphabet, const DistanceModel& model) {
    struct Made {
        std::once_flag once;
        LetterCosts table;
    };
    static std::array<std::array<Made, 4>, 3> all;
    const bool weighted = model.metric == Metric::tcrdist;
    const std::size_t of_proteins = weighted ? 2 : 1;
    if (weighted) alphabet = Alphabet::protein;
    Made& made = all[alphabet == Alphabet::dna ? 0 : of_proteins].at(
        static_cast<std::size_t>(model.unknown));
    std::call_once(made.once, [&] {
        for (unsigned a = 0; a < kCodes; ++a) {
            for (unsigned b = 0; b < kCodes; ++b) {
                if (!letters_match(a, b, alphabet, model.unknown))
                    made.table.costs_[a][b] = weighted ? exchange_cost(a, b) : 1;
            }
        }
    });
    return made.table;
}

}  // namespace slidesort::detail
