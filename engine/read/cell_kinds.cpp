#include "engine/read/cell_kinds.hpp"

#include <algorithm>
#include <array>

#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {
namespace {

// Whether the cell is one of these lower-case words, apart from its case, the punctuation around
// it, and the blanks, dots, slashes and underscores in it.
bool is_one_of(std::string_view cell, std::span<const std::string_view> words) {
    if (!may_be_word(cell)) return false;
    std::string letters;
    for (const char c : cell) {
        if (is_letter(c)) {
            letters += static_cast<char>(c | 0x20);
        } else if (!consists_of({&c, 1}, " ./_:#<>()[]")) {
            return false;
        }
    }
    return std::ranges::find(words, letters) != words.end();
}

bool starts_with_any(std::string_view cell, std::string_view characters) {
    return !cell.empty() && std::ranges::count(characters, cell[0]) > 0;
}

}  // namespace

bool consists_of(std::string_view text, std::string_view characters) {
    return text.find_first_not_of(characters) == std::string_view::npos;
}

bool is_nucleotides(std::string_view text) {
    return consists_of(text, "ACGTUNRYKMSWBDHVacgtunrykmswbdhv?-.");
}

bool is_sequence(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) {
        return is_letter(c) || consists_of({&c, 1}, "*_~?-.");
    });
}

std::size_t count_bases(std::string_view text) {
    return static_cast<std::size_t>(
        std::ranges::count_if(text, [](char c) { return consists_of({&c, 1}, "ACGTUNacgtun"); }));
}

bool has_lower_case(std::string_view text) {
    return std::ranges::any_of(text, [](char c) { return c >= 'a' && c <= 'z'; });
}

std::string_view without_barcode_suffix(std::string_view cell) {
    if (cell.empty() || !is_digit(cell.back())) return cell;
    // R turns the hyphen into a dot where barcodes name columns.
    const std::size_t end = cell.find_last_not_of("0123456789-._") + 1;
    const bool suffix = end > 0 && starts_with_any(cell.substr(end), "-.") &&
                        is_digit(cell[end + 1]) && is_nucleotides(cell.substr(0, end));
    return suffix ? cell.substr(0, end) : cell;
}

bool is_missing(std::string_view cell) {
    static constexpr auto kWords = std::to_array<std::string_view>({"na",
                                                                    "nan",
                                                                    "none",
                                                                    "null",
                                                                    "nil",
                                                                    "missing",
                                                                    "unknown",
                                                                    "undefined",
                                                                    "undetermined",
                                                                    "unresolved",
                                                                    "unassigned",
                                                                    "unavailable",
                                                                    "nacharacter",
                                                                    "nodata",
                                                                    "noresult",
                                                                    "noresults",
                                                                    "notapplicable",
                                                                    "notavailable",
                                                                    "notcovered",
                                                                    "notdetected",
                                                                    "notdetermined",
                                                                    "notfound",
                                                                    "regionnotcovered"});
    if (!may_be_word(cell) || !starts_with_any(cell, "NnMmUuRr#<([-.\\")) return false;
    // ND alone is a dipeptide.
    return cell == "-" || cell == "." || cell == "\\N" || to_lower(cell) == "n.d." ||
           to_lower(cell) == "n/d" || is_one_of(cell, kWords);
}

bool is_total(std::string_view cell) {
    static constexpr auto kWords = std::to_array<std::string_view>(
        {"total", "totals", "grandtotal", "subtotal", "totalreads", "totalcount", "totalcounts"});
    return starts_with_any(cell, "TtGgSs") && is_one_of(cell, kWords);
}

bool is_word_among_dna(std::string_view cell) {
    // Longer text in upper case may be a peptide among the DNA, which is kept.
    constexpr std::size_t kLongestInUpperCase = 12;
    static constexpr auto kNucleotideWords = std::to_array<std::string_view>({"sum", "sums"});
    if (is_one_of(cell, kNucleotideWords)) return true;
    if (!may_be_word(cell) || cell.find_first_of("EFIJLOPQZefijlopqz") == std::string_view::npos ||
        !is_sequence(cell))
        return false;
    if (has_lower_case(cell)) return 10 * count_bases(cell) < 9 * cell.size();
    return cell.size() <= kLongestInUpperCase && 3 * count_bases(cell) < 2 * cell.size();
}

bool is_section_title(std::string_view line) {
    const std::size_t end = line.find(']');
    return line.starts_with('[') && end != std::string_view::npos &&
           consists_of(line.substr(end + 1), ",;\t ");
}

bool is_sequence_cell(std::string_view cell) {
    const std::size_t plus = cell.find('+');
    if (plus != std::string_view::npos && plus > 0) {
        return is_sequence_cell(trim(cell.substr(0, plus))) &&
               (plus + 1 == cell.size() || is_sequence_cell(trim(cell.substr(plus + 1))));
    }
    return is_sequence(without_barcode_suffix(cell)) || is_missing(cell) || is_total(cell);
}

// Most are bases, and of the others there are at most two or a tenth.
bool is_dna_column(std::span<const std::string_view> cells) {
    std::size_t dna = 0;
    std::size_t others = 0;
    for (const std::string_view cell : cells) {
        if (cell.empty() || is_missing(cell) || is_total(cell)) continue;
        const std::string_view letters = without_barcode_suffix(cell.substr(0, cell.find('+')));
        ++(is_nucleotides(letters) && 4 * count_bases(letters) >= 3 * letters.size() ? dna
                                                                                     : others);
    }
    return dna > others && others <= std::max<std::size_t>(dna / 10, 2);
}

bool is_heading(std::string_view word) {
    constexpr std::array<std::string_view, 32> kWords = {
        "sequence",  "seq",        "barcode",   "cellbarcode", "umi",   "read",   "peptide",
        "protein",   "junction",   "cdr",       "epitope",     "oligo", "primer", "guide",
        "index",     "kmer",       "spacer",    "amplicon",    "motif", "sgrna",  "dna",
        "whitelist", "cell",       "aminoacid", "aa",          "nt",    "amino",  "acid",
        "raw",       "nucleotide", "string",    "clonotype"};
    const std::string lower = to_lower(word);
    bool has_heading_word = false;
    for (std::string_view rest = lower; !rest.empty();) {
        std::string_view part = rest.substr(0, rest.find_first_of("_-.0123456789"));
        rest.remove_prefix(std::min(part.size() + 1, rest.size()));
        if (part.size() > 3 && part.ends_with('s')) part.remove_suffix(1);
        if (!part.empty() && std::ranges::find(kWords, part) == kWords.end()) return false;
        has_heading_word =
            has_heading_word ||
            (part.size() > 2 && part != "dna");  // "AA" and "DNA" alone are sequences
    }
    return has_heading_word;
}

bool is_heading_above(std::string_view cell, std::span<const std::string_view> below) {
    if (is_heading(cell)) return true;
    if (is_nucleotides(without_barcode_suffix(cell.substr(0, cell.find('+')))) ||
        is_missing(cell) || below.empty())
        return false;
    const auto all = [&](auto test) {
        return std::ranges::all_of(below, [&](std::string_view other) {
            return is_missing(other) || is_total(other) || test(without_barcode_suffix(other));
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
