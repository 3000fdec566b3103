// Tests of what a cell looks like, for the guesses about titles and header rows.
#pragma once

#include <cstddef>
#include <string_view>

namespace slidesort::detail {

bool consists_of(std::string_view text, std::string_view characters);
bool has_lower_case(std::string_view text);

// Only IUPAC nucleotide codes and gaps.
bool is_nucleotides(std::string_view text);
// Not empty, and only letters, gaps and the symbols of proteins.
bool is_sequence(std::string_view text);
// The number of A, C, G, T, U and N, in either case.
std::size_t count_bases(std::string_view text);

// Whether `word` is made of the words that people put above a column of sequences.
bool is_heading(std::string_view word);

}  // namespace slidesort::detail
