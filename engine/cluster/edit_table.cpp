#include "engine/cluster/edit_table.hpp"

#include <bit>
#include <cstdlib>

#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

// The diagonals that an alignment within the limit can reach.
struct EditTable::Band {
    Band(std::string_view query, std::string_view target, std::int32_t limit)
        : last_row(std::ssize(target) - 1) {
        const std::int64_t corner = std::ssize(target) - std::ssize(query);
        const std::int64_t stray = std::max<std::int64_t>(limit - std::abs(corner), 0) / 2;
        low = std::min<std::int64_t>(corner, 0) - stray;
        high = std::max<std::int64_t>(corner, 0) + stray;
        words = band_words(static_cast<std::int32_t>(std::min(high - low, last_row)));
    }

    [[nodiscard]] std::size_t first_word(std::size_t column) const {
        const std::int64_t row = static_cast<std::int64_t>(column) + low;
        return static_cast<std::size_t>(std::max<std::int64_t>(row, 0)) / 64;
    }
    [[nodiscard]] std::size_t end_word(std::size_t column) const {
        const std::int64_t row = static_cast<std::int64_t>(column) + high;
        return static_cast<std::size_t>(std::min(row, last_row) + 64) / 64;
    }

    std::int64_t last_row;
    std::int64_t low;
    std::int64_t high;
    std::size_t words;
};

// A word that the band has left keeps its deltas, and the row above the band grows by one in each
// column. So every cell is the cost of some alignment, and the last is the sum of all deltas.
template <bool Traced>
std::array<std::int32_t, 2> EditTable::fill(std::string_view query, std::string_view other,
                                            std::string_view target, Band band) {
    const std::size_t words = (target.size() + 63) / 64;
    matches_.assign(kCodes * words, 0);
    const auto matches_of = [all = matches_.data(), words](char code) {
        return all + static_cast<std::uint8_t>(code) * words;
    };
    for (std::size_t row = 0; row < target.size(); ++row)
        matches_of(target[row])[row / 64] |= std::uint64_t{1} << row % 64;
    column_.assign(words, {~Twin{}, Twin{}});
    Deltas* const column = column_.data();
    for (std::size_t i = 0; i < query.size(); ++i) {
        const std::uint64_t* const first = matches_of(query[i]);
        const std::uint64_t* const second = matches_of(other[i]);
        auto* operations = Traced ? operations_.data() + i * band.words : nullptr;
        Deltas carry{Twin{} + 1, Twin{}};
        const std::size_t end = band.end_word(i);
        filled_words += end - band.first_word(i);
        for (std::size_t w = band.first_word(i); w < end; ++w) {
            const auto [rises, falls] = column[w];
            const Twin equal = Twin{first[w], Traced ? 0 : second[w]} | carry.falls;
            const Twin as_diagonal = (((equal & rises) + rises) ^ rises) | equal | falls;
            // The deltas from the cell on the left, and those of the row above.
            const Deltas along{falls | ~(as_diagonal | rises), as_diagonal & rises};
            const Deltas above{along.rises << 1 | carry.rises, along.falls << 1 | carry.falls};
            carry = {along.rises >> 63, along.falls >> 63};
            const Twin rising = above.falls | ~(as_diagonal | above.rises);
            column[w] = {rising, as_diagonal & above.rises};
            if constexpr (Traced) {
                *operations++ = {(~as_diagonal | (rising & ~along.rises))[0],
                                 (~as_diagonal | along.rises)[0]};
            }
        }
    }
    std::array<std::int32_t, 2> edits{};
    edits.fill(static_cast<std::int32_t>(query.size()));
    for (std::size_t w = 0; w < words; ++w) {
        const std::uint64_t rows = ~std::uint64_t{0} >> (w + 1 < words ? 0 : -target.size() % 64);
        for (std::size_t lane = 0; lane < edits.size(); ++lane) {
            edits[lane] += std::popcount(column[w].rises[lane] & rows) -
                           std::popcount(column[w].falls[lane] & rows);
        }
    }
    return edits;
}

std::array<std::int32_t, 2> EditTable::distances(std::string_view query, std::string_view other,
                                                 std::string_view target, std::int32_t limit) {
    return fill<false>(query, other, target, {query, target, limit});
}

// The wavefront's way back takes an edit as soon as one leads to a cheaper cell: a substitution if
// it can, or else an insertion.
bool EditTable::align(std::string_view query, std::string_view target, std::int32_t limit,
                      Cigar& cigar) {
    constexpr std::string_view kOperations = "=DIX";
    if (std::abs(std::ssize(target) - std::ssize(query)) > limit) return false;
    const Band band(query, target, limit);
    operations_.resize(std::max(operations_.size(), query.size() * band.words));
    if (fill<true>(query, query, target, band)[0] > limit) return false;
    cigar.clear();
    auto columns = static_cast<std::uint32_t>(query.size());
    auto rows = static_cast<std::uint32_t>(target.size());
    while (columns > 0 && rows > 0) {
        const std::size_t i = columns - 1;
        const std::size_t row = rows - 1;
        const auto [low, high] = operations_[i * band.words + row / 64 - band.first_word(i)];
        const char operation = kOperations[(low >> row % 64 & 1) + 2 * (high >> row % 64 & 1)];
        cigar.append(operation, 1);
        columns -= operation != 'D' ? 1 : 0;
        rows -= operation != 'I' ? 1 : 0;
    }
    cigar.append('I', columns);
    cigar.append('D', rows);
    cigar.reverse();
    return true;
}

}  // namespace slidesort::detail
