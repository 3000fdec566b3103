// Tests of what a cell of a list or table looks like.
#pragma once

#include <cstddef>
#include <span>
#include <string_view>

#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

bool consists_of(std::string_view text, std::string_view characters);
bool has_lower_case(std::string_view text);

// Only IUPAC nucleotide codes, '?' and gaps.
bool is_nucleotides(std::string_view text);
// Not empty, and only letters, gaps and the symbols of proteins.
bool is_sequence(std::string_view text);
// The number of A, C, G, T, U and N, in either case.
std::size_t count_bases(std::string_view text);

// Without the "-1" that Cell Ranger puts after a barcode, or the "-1_2" of merged samples.
std::string_view without_barcode_suffix(std::string_view cell);

// A bit for each letter, in either case.
constexpr unsigned letter_set(std::string_view letters) {
    unsigned bits = 0;
    for (const char letter : letters) bits |= 1U << (letter & 31);
    return bits;
}

// False for nearly all DNA, and true for every cell that is_missing, is_total or is_word_among_dna
// accepts.
constexpr bool may_be_word(std::string_view cell) {
    constexpr std::size_t kLongestWord = 24;
    constexpr unsigned kBases = letter_set("ACGT");
    const auto base = [&](std::size_t at) { return kBases >> (cell[at] & 31); };
    return cell.size() <= kLongestWord &&
           (cell.size() < 4 || (base(0) & base(1) & base(2) & base(3) & 1) == 0 || cell[0] < 'A');
}
// The same, and false for most peptides too, by their first letter.
constexpr bool may_be_left_out(std::string_view cell, bool among_dna) {
    constexpr unsigned kInitials = letter_set("GMNRSTU");  // of missing values and totals
    return !cell.empty() &&
           (among_dna || !is_letter(cell[0]) || (kInitials >> (cell[0] & 31) & 1) != 0) &&
           may_be_word(cell);
}
// NA, None, region_not_covered and their like.
bool is_missing(std::string_view cell);
// The label of a row of totals.
bool is_total(std::string_view cell);
// What would be a word, and not a sequence, in a column of DNA.
bool is_word_among_dna(std::string_view cell);

// A line such as "[Data],,," in a sample sheet.
bool is_section_title(std::string_view line);

// What can stand in a column of sequences: one of them, several joined by '+', or a missing value.
bool is_sequence_cell(std::string_view cell);
// Whether such cells are DNA, but for a few.
bool is_dna_column(std::span<const std::string_view> cells);

// Whether `word` is made of the words that people put above a column of sequences.
bool is_heading(std::string_view word);
// A heading such as "Clone" is also a valid peptide. It is recognised as a known heading, or by
// differing from all sequences below it in letter case or alphabet.
bool is_heading_above(std::string_view cell, std::span<const std::string_view> below);

}  // namespace slidesort::detail
