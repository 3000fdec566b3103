// One spelling for each receptor gene, whether IMGT, immunoSEQ, MiXCR or Cell Ranger named it.
#pragma once

#include <string>
#include <string_view>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// The genes in a cell such as "Homsap IGHV3-49*03 F,IGHV3-48*01": each once, in alphabetical order
// and with commas between, without species, allele, functionality or score. Empty if every call is
// missing. The result lies in the cell or in `room`.
std::string_view genes_of(std::string_view cell, std::string& room);

// For names with commas between: a key for each gene, likewise, in alphabetical order and each
// once. All spellings of a gene have one key. Other names than those of receptors are their own.
std::string gene_keys(std::string_view names);

// Gives the store's columns of genes their keys, and keeps the names as `written_groups`.
void key_genes(Runtime& runtime, Store& store);

}  // namespace slidesort::detail
