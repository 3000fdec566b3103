#include "engine/read/gene_calls.hpp"

#include <algorithm>
#include <array>
#include <vector>

#include "engine/read/cell_kinds.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

// Calls visit(piece) for each piece between the separators.
template <class Visit>
void for_each_piece(std::string_view text, std::string_view separators, const Visit& visit) {
    while (!text.empty()) {
        const std::size_t end = std::min(text.find_first_of(separators), text.size());
        visit(trim(text.substr(0, end)));
        text.remove_prefix(std::min(end + 1, text.size()));
    }
}

// Where the name of an immunoglobulin or T-cell receptor gene starts: at the start of the word, or
// after a species, as in Homsap_IGHV3-49.
std::size_t find_locus(std::string_view word) {
    constexpr auto kLoci =
        std::to_array<std::string_view>({"igh", "igk", "igl", "tra", "trb", "trg", "trd", "tcr"});
    for (std::size_t at = 0; at < word.size(); ++at) {
        if ((at == 0 || word[at - 1] == '_') &&
            std::ranges::count(kLoci, to_lower(word.substr(at, 3))) > 0 && at + 3 < word.size() &&
            std::string_view("VDJCABGMEvdjc").find(word[at + 3]) != std::string_view::npos)
            return at;
    }
    return std::string_view::npos;
}

// Among other words, a gene is known by its locus or by its allele.
void add_genes(std::string_view call, std::vector<std::string_view>& genes) {
    if (call.empty() || is_missing(call)) return;
    const std::size_t before = genes.size();
    for_each_piece(call, " \t", [&](std::string_view word) {
        const std::size_t locus = find_locus(word);
        if (locus != std::string_view::npos) word.remove_prefix(locus);
        const std::string_view gene = word.substr(0, word.find_first_of("*("));
        if (!gene.empty() &&
            (locus != std::string_view::npos || word.substr(gene.size()).starts_with('*')))
            genes.push_back(gene);
    });
    if (genes.size() == before) genes.push_back(call);
}

}  // namespace

std::string_view genes_of(std::string_view cell, std::string& room) {
    // Most cells are one gene, with or without its allele.
    const auto in_name = [](char c) { return is_letter(c) || (c >= '-' && c <= '9'); };
    const std::string_view name(cell.begin(), std::ranges::find_if_not(cell, in_name));
    const std::string_view rest = cell.substr(name.size());
    if (rest.empty() ||
        (!name.empty() && rest[0] == '*' && std::ranges::all_of(rest.substr(1), is_digit)))
        return name;

    std::vector<std::string_view> genes;
    for_each_piece(cell, ",;|+", [&](std::string_view call) { add_genes(call, genes); });
    std::ranges::sort(genes);
    genes.erase(std::ranges::unique(genes).begin(), genes.end());
    room.clear();
    for (const std::string_view gene : genes) room.append(room.empty() ? "" : ",").append(gene);
    return room;
}

}  // namespace slidesort::detail
