// A receptor's V genes end the text of its group, so they go wherever a group goes, and records of
// different alleles are never copies. After the cells of the group columns, that text has a cell
// with the name of each chain's allele, a line break, and the alleles' loops:
//
//   donor1 TAB TRAV1*01 TAB TRBV2*01 LF AB..C;DE.F;GH IJ..K;LM.N;OP
#pragma once

#include <algorithm>
#include <string_view>

namespace slidesort::detail {

inline constexpr char kBeforeLoops = '\n';  // no cell has one
inline constexpr char kBetweenChains = ' ';
inline constexpr char kBetweenLoops = ';';

// A group as users see it.
inline std::string_view without_loops(std::string_view group) {
    return group.substr(0, group.find(kBeforeLoops));
}

// Empty if the group has no V genes.
inline std::string_view loops_of(std::string_view group) {
    return group.substr(std::min(without_loops(group).size() + 1, group.size()));
}

}  // namespace slidesort::detail
