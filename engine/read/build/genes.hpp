// One spelling for each receptor gene, whether IMGT, immunoSEQ, MiXCR or Cell Ranger named it.
#pragma once

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>
#include <vector>

#include "engine/read/text/cell_kinds.hpp"
#include "engine/runtime/prefix_sums.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/store.hpp"

namespace slidesort::detail {

inline constexpr std::size_t kLocusLetters = 4;  // as in TRBV

inline bool starts_with_locus(std::string_view name) {
    return name.size() >= kLocusLetters && ((name[0] | 0x20) == 'i' || (name[0] | 0x20) == 't') &&
           consists_of(name.substr(3, 1), "VDJCABGMEvdjc") &&
           is_listed(to_lower(name.substr(0, 3)), "igh igk igl tra trb trg trd tcr");
}

// Where the name of an immunoglobulin or T-cell receptor gene starts: at the start of the word, or
// after a species, as in Homsap_IGHV3-49. npos if it has none.
inline std::size_t find_locus(std::string_view word) {
    for (std::size_t at = 0; at + kLocusLetters <= word.size(); ++at) {
        if ((at == 0 || word[at - 1] == '_') && starts_with_locus(word.substr(at))) return at;
    }
    return std::string_view::npos;
}

// In lower case, without what only some tools write: immunoSEQ's "c" of "tcr" and its leading
// zeros, IMGT's brackets, and the mark before the name of an orphon or of a delta gene.
inline std::string without_marks(std::string_view name) {
    const std::string lower = to_lower(name);
    std::string plain;
    for (std::string_view rest = lower; !rest.empty(); rest.remove_prefix(1)) {
        const char c = rest[0];
        const std::string_view next = rest.substr(1);
        const bool zero = c == '0' && !next.empty() && is_digit(next[0]) &&
                          (plain.empty() || !is_digit(plain.back()));
        const bool mark = (c == '/' || c == '-' || c == '_') &&
                          (next.starts_with("or") || next.starts_with("dv"));
        const bool tcr = c == 'c' && plain.ends_with('t') && next.starts_with('r');
        if (!zero && !mark && !tcr && c != '(' && c != ')') plain += c == '_' ? '-' : c;
    }
    return plain;
}

// immunoSEQ leaves out an alpha gene's delta name, and numbers the only gene of a family: its
// TCRAV14-01 is TRAV14/DV4. IMGT never has both a gene X and a gene X-1.
inline std::string key_of_gene(std::string gene) {
    if (gene.starts_with("trav")) gene.resize(std::min(gene.find("dv"), gene.size()));
    if (gene.ends_with("-1") && gene.find('-') == gene.size() - 2) gene.resize(gene.size() - 2);
    return gene;
}

// A tie such as TCRBV12-03/12-04 or TRBV12-3/4 leaves out what its genes share.
inline void add_keys(std::string_view name, std::set<std::string>& keys) {
    if (!starts_with_locus(name) || std::ranges::none_of(name, is_digit)) {
        keys.emplace(name);
        return;
    }
    const std::string plain = without_marks(name);
    const std::string_view first = std::string_view(plain).substr(0, plain.find('/'));
    for (std::string_view rest = plain; !rest.empty();) {
        const std::string_view gene = take_until(rest, '/');
        std::size_t shared = gene.empty() || !is_digit(gene[0]) ? 0 : kLocusLetters;
        if (gene.find('-') == std::string_view::npos && shared > 0)
            shared = std::max(shared, first.find('-') + 1);
        if (!gene.empty()) keys.insert(key_of_gene(std::string(first.substr(0, shared)) += gene));
    }
}

// Without what is in brackets, such as a score, a functionality or a comment. The Roman numeral in
// IGHV(II)-1-1 belongs to the name.
inline std::string without_remarks(std::string_view cell) {
    std::string text(take_until(cell, '('));
    while (!cell.empty()) {
        const std::string_view inside = take_until(cell, ')');
        text += consists_of(inside, "IVX") ? fmt::format("({})", inside) : " ";
        text += take_until(cell, '(');
    }
    return text;
}

// Among other words, a gene is known by its locus or by its allele.
inline void add_genes(std::string_view call, std::vector<std::string>& genes) {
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

inline bool separates_calls(char c) { return c == ',' || c == ';' || c == '|' || c == '+'; }

// The genes in a cell such as "Homsap IGHV3-49*03 F,IGHV3-48*01": each once, in alphabetical order
// and with commas between, without species, allele, functionality or score. Empty if every call is
// missing. The result lies in the cell or in `room`.
inline std::string_view genes_of(std::string_view cell, std::string& room) {
    // Most cells are one gene, with or without its allele.
    const auto in_name = [](char c) { return is_letter(c) || (c >= '-' && c <= '9'); };
    const std::string_view name(cell.begin(), std::ranges::find_if_not(cell, in_name));
    const std::string_view rest = cell.substr(name.size());
    if (rest.empty() ||
        (!name.empty() && rest[0] == '*' && std::ranges::all_of(rest.substr(1), is_digit)))
        return name;

    room = without_remarks(cell);
    std::ranges::replace_if(room, separates_calls, ',');
    std::vector<std::string> genes;
    for (std::string_view calls = room; !calls.empty();)
        add_genes(trim(take_until(calls, ',')), genes);
    std::ranges::sort(genes);
    genes.erase(std::ranges::unique(genes).begin(), genes.end());
    room = fmt::format("{}", fmt::join(genes, ","));
    return room;
}

// For names with commas between: a key for each gene, likewise, in alphabetical order and each
// once. All spellings of a gene have one key. Other names than those of receptors are their own.
inline std::string gene_keys(std::string_view names) {
    std::set<std::string> keys;
    while (!names.empty()) add_keys(take_until(names, ','), keys);
    return fmt::format("{}", fmt::join(keys, ","));
}

// Gives the store's columns of genes their keys, and keeps the names as `written_groups`.
inline void key_genes(Runtime& runtime, Store& store) {
    if (std::ranges::none_of(store.group_columns, &GroupColumn::genes)) return;
    // Calls visit(cell, changes) for each column, and returns the rest of the group. A single name
    // of another gene is its own key.
    const auto for_each_cell = [&](std::string_view group, const auto& visit) {
        for (const GroupColumn& column : store.group_columns) {
            const std::string_view cell = take_until(group, '\t');
            visit(cell, column.genes &&
                            (starts_with_locus(cell) || cell.find(',') != std::string_view::npos));
        }
        return group;
    };
    const auto changes = [&](std::size_t group) {
        bool any = false;
        for_each_cell(store.groups.text(static_cast<std::uint32_t>(group)),
                      [&](std::string_view /*cell*/, bool own) { any = any || own; });
        return any;
    };
    if (count_in_parallel(runtime, store.groups.size(), changes) == 0) return;
    store.written_groups = std::move(store.groups);
    PerThread<std::unordered_map<std::string_view, std::string>> known;
    store.groups = store.written_groups.changed(runtime, [&](std::string_view group) {
        std::string keyed;
        const std::string_view rest = for_each_cell(group, [&](std::string_view cell, bool own) {
            if (own) {
                const auto [entry, fresh] = known.local().try_emplace(cell);
                cell = fresh ? entry->second = gene_keys(cell) : entry->second;
            }
            keyed.append(cell) += '\t';
        });
        if (rest.empty()) keyed.pop_back();
        return keyed.append(rest);
    });
}

}  // namespace slidesort::detail
