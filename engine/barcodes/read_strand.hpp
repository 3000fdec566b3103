// One strand of a read, and the costs of a row against its letters from some position on.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "engine/barcodes/pattern.hpp"
#include "engine/sequence/rows.hpp"
#include "kernels/rows.hpp"

namespace slidesort::detail {

// Its planes can be read for 64 letters past its end.
struct ReadStrand {
    // The first letter from `from` on, and before `end`, at which the row differs from the strand,
    // if the row begins at `begin`. An unknown letter matches nothing.
    [[nodiscard, gnu::always_inline]] int slide(kernels::Rows row, int begin, int from,
                                                int end) const {
        const std::uint8_t* const upper = row.data + kernels::plane_bytes(row.length);
        for (; from < end; from += kernels::kLoadLetters) {
            const auto own = static_cast<std::uint32_t>(from);
            const auto at = static_cast<std::uint32_t>(begin + from);
            const std::uint64_t differ =
                (kernels::load_letters(row.data, own) ^ kernels::load_letters(low, at)) |
                (kernels::load_letters(upper, own) ^ kernels::load_letters(high, at)) |
                kernels::load_letters(unknown, at);
            const int equal = std::countr_zero(differ | ~first_bits(kernels::kLoadLetters));
            if (equal < int{kernels::kLoadLetters}) return std::min(from + equal, end);
        }
        return end;
    }

    const std::uint8_t* low;
    const std::uint8_t* high;
    const std::uint8_t* unknown;
    std::uint32_t length;
};

// Calls visit(length, cost) for each piece that starts at `at`, and is within the budget of the
// row, until that returns false. The cheapest come first, and of those the longest.
template <class Visit>
void for_each_piece(kernels::Rows row, const ReadStrand& strand, std::uint32_t at,
                    std::uint32_t budget, bool indels, const Visit& visit) {
    constexpr int kNowhere = -2;
    constexpr int kMiddle = kMostFlankDistance + 1;
    const auto letters = static_cast<int>(row.length);
    const auto begin = static_cast<int>(at);
    const auto room = static_cast<int>(strand.length - at);
    if (!indels && room < letters) return;
    // By diagonal, the most letters of the row that so many edits cover.
    std::array<int, 2 * kMiddle + 1> reaches;
    int* const reach = reaches.data() + kMiddle;
    reach[0] = -1;
    for (int cost = 0; cost <= static_cast<int>(budget); ++cost) {
        const int top = indels ? std::min(cost, room) : 0;
        const int bottom = indels ? -std::min(cost, letters) : 0;
        if (cost > 0 && top == cost) reach[top] = kNowhere;
        if (cost > 0 && bottom == -cost) reach[bottom] = kNowhere;
        reach[bottom - 1] = kNowhere;
        int above = kNowhere;
        for (int k = top; k >= bottom; --k) {
            const int from = std::max({reach[k] + 1, reach[k - 1], above + 1});
            above = reach[k];
            if (above == letters) continue;
            reach[k] = strand.slide(row, begin + k, from, std::min(letters, room - k));
            if (reach[k] == letters &&
                !visit(static_cast<std::uint32_t>(letters + k), static_cast<std::uint32_t>(cost)))
                return;
        }
    }
}

}  // namespace slidesort::detail
