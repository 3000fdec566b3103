// Wildcards as rows of the pattern tree. A sequence gets a row for each way to spell its wildcards
// as known letters, and two sequences are as close as their closest spellings.
#pragma once

#include <functional>

#include "engine/pairs/model/search_job.hpp"

namespace slidesort::detail {

// `walk` is the search on rows without wildcards.
void walk_spellings(const SearchJob& job, const std::function<void(const SearchJob&)>& walk);

}  // namespace slidesort::detail
