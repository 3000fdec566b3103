// TCRdist as docs/distances.md words it, with the whole matrix. Shares no code with the engine.
#pragma once

#include <array>
#include <cmath>

#include "tests/reference/distance.hpp"

namespace reference {

// Henikoff and Henikoff (1992).
inline constexpr std::string_view kBlosumOrder = "ARNDCQEGHILKMFPSTWYV";
// clang-format off
inline constexpr std::array<std::array<int, 20>, 20> kBlosum62{{
    { 4, -1, -2, -2,  0, -1, -1,  0, -2, -1, -1, -1, -1, -2, -1,  1,  0, -3, -2,  0},
    {-1,  5,  0, -2, -3,  1,  0, -2,  0, -3, -2,  2, -1, -3, -2, -1, -1, -3, -2, -3},
    {-2,  0,  6,  1, -3,  0,  0,  0,  1, -3, -3,  0, -2, -3, -2,  1,  0, -4, -2, -3},
    {-2, -2,  1,  6, -3,  0,  2, -1, -1, -3, -4, -1, -3, -3, -1,  0, -1, -4, -3, -3},
    { 0, -3, -3, -3,  9, -3, -4, -3, -3, -1, -1, -3, -1, -2, -3, -1, -1, -2, -2, -1},
    {-1,  1,  0,  0, -3,  5,  2, -2,  0, -3, -2,  1,  0, -3, -1,  0, -1, -2, -1, -2},
    {-1,  0,  0,  2, -4,  2,  5, -2,  0, -3, -3,  1, -2, -3, -1,  0, -1, -3, -2, -2},
    { 0, -2,  0, -1, -3, -2, -2,  6, -2, -4, -4, -2, -3, -3, -2,  0, -2, -2, -3, -3},
    {-2,  0,  1, -1, -3,  0,  0, -2,  8, -3, -3, -1, -2, -1, -2, -1, -2, -2,  2, -3},
    {-1, -3, -3, -3, -1, -3, -3, -4, -3,  4,  2, -3,  1,  0, -3, -2, -1, -3, -1,  3},
    {-1, -2, -3, -4, -1, -2, -3, -4, -3,  2,  4, -2,  2,  0, -3, -2, -1, -2, -1,  1},
    {-1,  2,  0, -1, -3,  1,  1, -2, -1, -3, -2,  5, -1, -3, -1,  0, -1, -3, -2, -2},
    {-1, -1, -2, -3, -1,  0, -2, -3, -2,  1,  2, -1,  5,  0, -2, -1, -1, -1, -1,  1},
    {-2, -3, -3, -3, -2, -3, -3, -3, -1,  0,  0, -3,  0,  6, -4, -2, -2,  1,  3, -1},
    {-1, -2, -2, -1, -3, -1, -1, -2, -2, -3, -3, -1, -2, -4,  7, -1, -1, -4, -3, -2},
    { 1, -1,  1,  0, -1,  0,  0,  0, -1, -2, -2,  0, -1, -2, -1,  4,  1, -3, -2, -2},
    { 0, -1,  0, -1, -1, -1, -1, -2, -2, -1, -1, -1, -1, -2, -1,  1,  5, -2, -2,  0},
    {-3, -3, -4, -4, -2, -2, -3, -2, -2, -3, -2, -3, -1,  1, -4, -3, -2, 11,  2, -3},
    {-2, -2, -2, -3, -2, -1, -2, -3,  2, -1, -1, -2, -1,  3, -3, -2, -2,  2,  7, -1},
    { 0, -3, -3, -3, -1, -2, -2, -3, -3,  3,  1, -2,  1, -1, -2, -2,  0, -3, -1,  4},
}};
// clang-format on

inline int substitution_cost(char a, char b, const Costs& costs) {
    if (costs.matches(a, b)) return 0;
    const std::size_t i = kBlosumOrder.find(a);
    const std::size_t j = kBlosumOrder.find(b);
    return std::max(i, j) == std::string_view::npos ? 12 : 3 * std::min(4, 4 - kBlosum62[i][j]);
}

inline int tcrdist(std::string_view a, std::string_view b, const Costs& costs, bool best) {
    if (a.size() > b.size()) std::swap(a, b);
    const int shorter = static_cast<int>(a.size());
    int first = std::min(6, 3 + static_cast<int>(std::floor((shorter - 5) / 2.0)));
    int last = first;
    if (best) {
        for (first = 5, last = shorter - 5; first > last; --first) ++last;
    }
    int least = kInfinite;
    for (int gap = first; gap <= last; ++gap) {
        std::string kept(b);
        kept.erase(gap, b.size() - a.size());
        int sum = static_cast<int>(b.size() - a.size()) * costs.gap_extend;
        for (int i = 3; i < shorter - 2; ++i) sum += substitution_cost(a[i], kept[i], costs);
        least = std::min(least, sum);
    }
    return least;
}

// Between two cells of a gene table's `cdrs`, whose loops are equally wide.
inline int gene_distance(std::string_view a, std::string_view b) {
    int sum = 0;
    for (std::size_t i = 0, loop = 0; loop < 3 && i < a.size(); ++i) {
        if (a[i] == ';') {
            ++loop;
        } else if (a[i] != '.' && b[i] != '.') {
            sum += substitution_cost(a[i], b[i], {}) / 3;
        }
    }
    return sum;
}

}  // namespace reference
