// What a cell of a list or table says, once the shape has decided where the cells are.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

bool has_lower_case(std::string_view text);

// Not empty, and only letters, gaps and the symbols of proteins.
bool is_sequence(std::string_view text);

// Without the "-1" that Cell Ranger puts after a barcode, or the "-1_2" of merged samples.
std::string_view without_barcode_suffix(std::string_view cell);

// What nearly all cells of a column are, so that a word stands out among them.
enum class Among : std::uint8_t { anything, dna, upper_case };
Among kind_of_column(std::span<const std::string_view> cells, bool may_be_dna);

// A bit for each letter, in either case.
constexpr unsigned letter_set(std::string_view letters) {
    unsigned bits = 0;
    for (const char letter : letters) bits |= 1U << (letter & 31);
    return bits;
}

// False for nearly all DNA and most peptides, and true for each cell that the tests below accept.
[[gnu::always_inline]] constexpr bool may_be_word(std::string_view cell, Among among = Among::dna) {
    constexpr std::size_t kLongestWord = 24;
    constexpr unsigned kBases = letter_set("ACGT");
    // Of missing values, statuses and totals. Some of those words are peptides in upper case.
    constexpr unsigned kInitials = letter_set("GMNORSTU");
    constexpr unsigned kLowerInitials = kInitials | letter_set("AFIP");
    const auto in = [&](unsigned letters, std::size_t at) {
        return letters >> (cell[at] & 31) & 1;
    };
    if (cell.empty() || cell.size() > kLongestWord) return false;
    if (among != Among::dna && is_letter(cell[0])) {
        if (cell.back() < 'a') return in(kInitials, 0) != 0;
        return among == Among::upper_case || in(kLowerInitials, 0) != 0;
    }
    return cell.size() < 4 ||
           (in(kBases, 0) & in(kBases, 1) & in(kBases, 2) & in(kBases, 3)) == 0 || cell[0] < 'A';
}
// NA, None, region_not_covered and their like.
bool is_missing(std::string_view cell);
// What an annotation tool writes in place of a CDR3, such as TRUST4's out_of_frame and partial.
bool is_status(std::string_view cell);
// The label of a row of totals.
bool is_total(std::string_view cell);
// Any of those three.
bool is_left_out(std::string_view cell);
// What would be a word, and not a sequence, in a column of DNA.
bool is_word_among_dna(std::string_view cell);

// What can stand in a column of sequences: one of them, several joined by '+', or a missing value.
bool is_sequence_cell(std::string_view cell);

// Whether `word` is made of the words that people put above a column of sequences.
bool is_heading(std::string_view word);
// A heading such as "Clone" is also a valid peptide. It is recognised as a known heading, or by
// differing from all sequences below it in letter case or alphabet.
bool is_heading_above(std::string_view cell, std::span<const std::string_view> below);

}  // namespace slidesort::detail
