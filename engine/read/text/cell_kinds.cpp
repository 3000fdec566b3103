#include "engine/read/text/cell_kinds.hpp"

#include <algorithm>

namespace slidesort::detail {
namespace {

// Whether the cell is one of these lower-case words, apart from its case, the punctuation around
// it, and the blanks, dots, slashes and underscores in it.
bool is_one_of(std::string_view cell, std::string_view initials, std::string_view words) {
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

}  // namespace

bool is_sequence(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) {
        return is_letter(c) || consists_of({&c, 1}, "*_~?-.");
    });
}

bool has_lower_case(std::string_view text) {
    return std::ranges::any_of(text, [](char c) { return c >= 'a' && c <= 'z'; });
}

std::string_view without_barcode_suffix(std::string_view cell) {
    if (cell.empty() || !is_digit(cell.back())) return cell;
    // R turns the hyphen into a dot where barcodes name columns.
    const std::size_t end = cell.find_last_not_of("0123456789-._") + 1;
    const bool suffix = end > 0 &&
                        (cell.substr(end).starts_with('-') || cell.substr(end).starts_with('.')) &&
                        is_digit(cell[end + 1]) && is_nucleotides(cell.substr(0, end));
    return suffix ? cell.substr(0, end) : cell;
}

bool is_missing(std::string_view cell) {
    // ND alone is a dipeptide.
    return (cell.size() <= 4 && is_listed(to_lower(cell), R"(- . \n n.d. n/d)")) ||
           is_one_of(cell, "mnru",
                     "na nan none null nil missing unknown undefined undetermined unresolved "
                     "unassigned unavailable nacharacter nodata noresult noresults notapplicable "
                     "notavailable notcovered notdetected notdetermined notfound regionnotcovered");
}

// In upper case and without a separator, such a word is a peptide.
bool is_status(std::string_view cell) {
    if (!may_be_word(cell) || (cell.back() < 'a' && cell.find_first_of("_- ") == std::string::npos))
        return false;
    std::string word(cell);
    std::erase(word, '-');
    return is_one_of(word, "afinopsu",
                     "outofframe partial incomplete frameshift stopcodon noncoding nonproductive "
                     "unproductive notproductive nonfunctional ambiguous invalid failed");
}

bool is_total(std::string_view cell) {
    return is_one_of(cell, "gst",
                     "total totals grandtotal subtotal totalreads totalcount totalcounts");
}

bool is_left_out(std::string_view cell) {
    return is_missing(cell) || is_status(cell) || is_total(cell);
}

bool is_word_among_dna(std::string_view cell) {
    // Longer text in upper case may be a peptide among the DNA, which is kept.
    constexpr std::size_t kLongestInUpperCase = 12;
    if (is_one_of(cell, "s", "sum sums")) return true;
    if (!may_be_word(cell) || cell.find_first_of("EFIJLOPQZefijlopqz") == std::string_view::npos ||
        !is_sequence(cell))
        return false;
    if (has_lower_case(cell)) return 10 * count_bases(cell) < 9 * cell.size();
    return cell.size() <= kLongestInUpperCase && 3 * count_bases(cell) < 2 * cell.size();
}

bool is_sequence_cell(std::string_view cell) {
    const std::size_t plus = cell.find('+');
    if (plus != std::string_view::npos && plus > 0) {
        return is_sequence_cell(trim(cell.substr(0, plus))) &&
               (plus + 1 == cell.size() || is_sequence_cell(trim(cell.substr(plus + 1))));
    }
    return is_sequence(without_barcode_suffix(cell)) || is_left_out(cell);
}

// In DNA most cells are bases, and of the others there are at most two or a tenth.
Among kind_of_column(std::span<const std::string_view> cells, bool may_be_dna) {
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

bool is_heading(std::string_view word) {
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

bool is_heading_above(std::string_view cell, std::span<const std::string_view> below) {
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
