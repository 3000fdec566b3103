// What a cell of a list or table says, once the shape has decided where the cells are.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>
#include <string_view>

#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

inline bool has_lower_case(std::string_view text) {
    return std::ranges::any_of(text, [](char c) { return c >= 'a' && c <= 'z'; });
}

// Not empty, and only letters, gaps and the symbols of proteins.
inline bool is_sequence(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) {
        return is_letter(c) || consists_of({&c, 1}, "*_~?-.");
    });
}

// Without the "-1" that Cell Ranger puts after a barcode, or the "-1_2" of merged samples.
inline std::string_view without_barcode_suffix(std::string_view cell) {
    if (cell.empty() || !is_digit(cell.back())) return cell;
    // R turns the hyphen into a dot where barcodes name columns.
    const std::size_t end = cell.find_last_not_of("0123456789-._") + 1;
    const bool suffix = end > 0 &&
                        (cell.substr(end).starts_with('-') || cell.substr(end).starts_with('.')) &&
                        is_digit(cell[end + 1]) && is_nucleotides(cell.substr(0, end));
    return suffix ? cell.substr(0, end) : cell;
}

// What nearly all cells of a column are, so that a word stands out among them.
enum class Among : std::uint8_t { anything, dna, upper_case };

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

// Whether the cell is one of these lower-case words, apart from its case, the punctuation around
// it, and the blanks, dots, slashes and underscores in it.
inline bool is_one_of(std::string_view cell, std::string_view initials, std::string_view words) {
    if (!may_be_word(cell) ||
        (is_letter(cell[0]) && (letter_set(initials) >> (cell[0] & 31) & 1) == 0))
        return false;
    std::string letters;
    for (const char c : cell) {
        if (is_letter(c)) {
            letters += static_cast<char>(c | 0x20);
        } else if (!consists_of({&c, 1}, " ./_:#<>()[]")) {
            return false;
        }
    }
    return is_listed(letters, words);
}

// NA, None, region_not_covered and their like.
inline bool is_missing(std::string_view cell) {
    // ND alone is a dipeptide.
    return (cell.size() <= 4 && is_listed(to_lower(cell), R"(- . \n n.d. n/d)")) ||
           is_one_of(cell, "mnru",
                     "na nan none null nil missing unknown undefined undetermined unresolved "
                     "unassigned unavailable nacharacter nodata noresult noresults notapplicable "
                     "notavailable notcovered notdetected notdetermined notfound regionnotcovered");
}

// What an annotation tool writes in place of a CDR3, such as TRUST4's out_of_frame and partial.
// In upper case and without a separator, such a word is a peptide.
inline bool is_status(std::string_view cell) {
    if (!may_be_word(cell) || (cell.back() < 'a' && cell.find_first_of("_- ") == std::string::npos))
        return false;
    std::string word(cell);
    std::erase(word, '-');
    return is_one_of(word, "afinopsu",
                     "outofframe partial incomplete frameshift stopcodon noncoding nonproductive "
                     "unproductive notproductive nonfunctional ambiguous invalid failed");
}

// The label of a row of totals.
inline bool is_total(std::string_view cell) {
    return is_one_of(cell, "gst",
                     "total totals grandtotal subtotal totalreads totalcount totalcounts");
}

// Any of those three.
inline bool is_left_out(std::string_view cell) {
    return is_missing(cell) || is_status(cell) || is_total(cell);
}

// In DNA most cells are bases, and of the others there are at most two or a tenth.
inline Among kind_of_column(std::span<const std::string_view> cells, bool may_be_dna) {
    std::size_t all = 0;
    std::size_t dna = 0;
    std::size_t upper = 0;
    for (const std::string_view cell : cells) {
        if (cell.empty() || is_left_out(cell)) continue;
        const std::string_view letters = without_barcode_suffix(cell.substr(0, cell.find('+')));
        ++all;
        dna += is_nucleotides(letters) && 4 * count_bases(letters) >= 3 * letters.size() ? 1 : 0;
        upper += has_lower_case(letters.substr(0, 4)) ? 0 : 1;
    }
    if (may_be_dna && 2 * dna > all && all - dna <= std::max<std::size_t>(dna / 10, 2))
        return Among::dna;
    return 2 * upper > all ? Among::upper_case : Among::anything;
}

// What would be a word, and not a sequence, in a column of DNA.
inline bool is_word_among_dna(std::string_view cell) {
    // Longer text in upper case may be a peptide among the DNA, which is kept.
    constexpr std::size_t kLongestInUpperCase = 12;
    if (is_one_of(cell, "s", "sum sums")) return true;
    if (!may_be_word(cell) || cell.find_first_of("EFIJLOPQZefijlopqz") == std::string_view::npos ||
        !is_sequence(cell))
        return false;
    if (has_lower_case(cell)) return 10 * count_bases(cell) < 9 * cell.size();
    return cell.size() <= kLongestInUpperCase && 3 * count_bases(cell) < 2 * cell.size();
}

// What can stand in a column of sequences: one of them, several joined by '+', or a missing value.
inline bool is_sequence_cell(std::string_view cell) {
    const std::size_t plus = cell.find('+');
    if (plus != std::string_view::npos && plus > 0) {
        return is_sequence_cell(trim(cell.substr(0, plus))) &&
               (plus + 1 == cell.size() || is_sequence_cell(trim(cell.substr(plus + 1))));
    }
    return is_sequence(without_barcode_suffix(cell)) || is_left_out(cell);
}

// Whether `word` is made of the words that people put above a column of sequences.
inline bool is_heading(std::string_view word) {
    constexpr std::string_view kWords =
        "sequence seq barcode cellbarcode umi read peptide protein junction cdr epitope oligo "
        "primer guide index kmer spacer amplicon motif sgrna dna whitelist cell aminoacid aa nt "
        "amino acid raw nucleotide string clonotype";
    const std::string lower = to_lower(word);
    bool has_heading_word = false;
    for (std::string_view rest = lower; !rest.empty();) {
        std::string_view stem = rest.substr(0, rest.find_first_of("_-.0123456789"));
        rest.remove_prefix(std::min(stem.size() + 1, rest.size()));
        if (stem.size() > 3 && stem.ends_with('s')) stem.remove_suffix(1);
        if (!stem.empty() && !is_listed(stem, kWords)) return false;
        // "AA" and "DNA" alone are sequences.
        has_heading_word = has_heading_word || (stem.size() > 2 && stem != "dna");
    }
    return has_heading_word;
}

// A heading such as "Clone" is also a valid peptide. It is recognised as a known heading, or by
// differing from all sequences below it in letter case or alphabet.
inline bool is_heading_above(std::string_view cell, std::span<const std::string_view> below) {
    if (is_heading(cell)) return true;
    if (is_nucleotides(without_barcode_suffix(cell.substr(0, cell.find('+')))) ||
        is_missing(cell) || is_status(cell) || below.empty())
        return false;
    const auto all = [&](auto test) {
        return std::ranges::all_of(below, [&](std::string_view other) {
            return is_left_out(other) || is_heading(other) || test(without_barcode_suffix(other));
        });
    };
    const bool capitalised = !has_lower_case(cell.substr(0, 1)) && has_lower_case(cell);
    if (capitalised && all([](std::string_view other) { return !has_lower_case(other); }))
        return true;
    // Less than two thirds bases, above rows that are all bases.
    return has_lower_case(cell) && count_bases(cell) * 3 < cell.size() * 2 &&
           all([](std::string_view other) { return consists_of(other, "ACGTUNacgtun-.+"); });
}

}  // namespace slidesort::detail
