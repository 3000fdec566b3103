#include "engine/read/cell_kinds.hpp"

#include <algorithm>
#include <array>

#include "engine/runtime/text.hpp"
#include "engine/sequence/letters.hpp"

namespace slidesort::detail {

bool consists_of(std::string_view text, std::string_view characters) {
    return text.find_first_not_of(characters) == std::string_view::npos;
}

bool is_nucleotides(std::string_view text) {
    return consists_of(text, "ACGTUNRYKMSWBDHVacgtunrykmswbdhv-.");
}

bool is_sequence(std::string_view text) {
    return !text.empty() && std::ranges::all_of(text, [](char c) {
        return is_letter(c) || consists_of({&c, 1}, "*_~-.");
    });
}

std::size_t count_bases(std::string_view text) {
    return static_cast<std::size_t>(
        std::ranges::count_if(text, [](char c) { return consists_of({&c, 1}, "ACGTUNacgtun"); }));
}

bool has_lower_case(std::string_view text) {
    return std::ranges::any_of(text, [](char c) { return c >= 'a' && c <= 'z'; });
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

}  // namespace slidesort::detail
