// TCRdist as roots of the pattern tree. For one pair of lengths and one gap position, it is at
// least kClassCost times the Hamming distance of the cores, written in classes of amino acids.
#pragma once

#include "engine/pairs/model/search_job.hpp"

namespace slidesort::detail {

void walk_cores(const SearchJob& job);

}  // namespace slidesort::detail
