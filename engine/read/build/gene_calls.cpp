#include "engine/read/build/gene_calls.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <vector>

#include "engine/read/text/cell_kinds.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/gene_names.hpp"

namespace slidesort::detail {
namespace {

// Without what is in brackets, such as a score, a functionality or a comment. The Roman numeral in
// IGHV(II)-1-1 is part of the name.
std::string without_remarks(std::string_view cell) {
    std::string text(take_until(cell, '('));
    while (!cell.empty()) {
        const std::string_view inside = take_until(cell, ')');
        text += consists_of(inside, "IVX") ? fmt::format("({})", inside) : " ";
        text += take_until(cell, '(');
    }
    return text;
}

// Among other words, a gene is known by its locus or by its allele.
void add_genes(std::string_view call, std::vector<std::string>& genes) {
    if (call.empty() || is_missing(call)) return;
    const std::size_t before = genes.size();
    for (std::string_view words = call; !words.empty();) {
        std::string_view word = trim(take_until(words, ' '));
        const std::size_t locus = find_locus(word);
        if (word.starts_with('*') || (locus == std::string_view::npos && word.find('*') == locus))
            continue;
        word.remove_prefix(locus == std::string_view::npos ? 0 : locus);
        std::string& gene = genes.emplace_back(take_until(word, '*'));
        // A tie may give an allele for each gene: TCRBV12-03*01/12-04*01.
        const std::string_view other = word.substr(std::min(word.find('/'), word.size()));
        if (other.find('-') < other.find('*')) gene += other.substr(0, other.find('*'));
    }
    if (genes.size() == before) genes.emplace_back(call);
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

    room = without_remarks(cell);
    std::ranges::replace_if(room, [](char c) { return c == ';' || c == '|' || c == '+'; }, ',');
    std::vector<std::string> genes;
    for (std::string_view calls = room; !calls.empty();)
        add_genes(trim(take_until(calls, ',')), genes);
    std::ranges::sort(genes);
    genes.erase(std::ranges::unique(genes).begin(), genes.end());
    room.clear();
    for (const std::string_view gene : genes) room.append(room.empty() ? "" : ",").append(gene);
    return room;
}

}  // namespace slidesort::detail
