// The genes in a cell such as "Homsap IGHV3-49*03 F,IGHV3-48*01".
#pragma once

#include <string>
#include <string_view>

namespace slidesort::detail {

// Each once, in alphabetical order and with commas between, without species, allele, functionality
// or score. Empty if every call is missing. The result lies in the cell or in `room`.
std::string_view genes_of(std::string_view cell, std::string& room);

}  // namespace slidesort::detail
