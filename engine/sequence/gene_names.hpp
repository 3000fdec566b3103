// One spelling for each receptor gene, whether IMGT, immunoSEQ, MiXCR or Cell Ranger named it.
#pragma once

#include <string>
#include <string_view>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Where the name of an immunoglobulin or T-cell receptor gene starts: at the start of the word, or
// after a species, as in Homsap_IGHV3-49. npos if it has none.
std::size_t find_locus(std::string_view word);

// For names with commas between: a key for each gene, likewise, in alphabetical order and each
// once. All spellings of a gene have one key. Other names than those of receptors are their own.
std::string gene_keys(std::string_view names);

// Gives the store's columns of genes their keys, and keeps the names as `written_groups`.
void key_genes(Runtime& runtime, Store& store);

}  // namespace slidesort::detail
