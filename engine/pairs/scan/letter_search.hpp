// Sequences with too many wildcards to spell out are one leaf: each meets 512 rows at a time, in a
// table of their letters.
#pragma once

#include <span>

#include "engine/pairs/model/search_job.hpp"

namespace slidesort::detail {

// Finds every link that has one of these sequences of the first or the second set. The ids ascend.
void search_letters(const SearchJob& job, std::span<const std::uint32_t> firsts,
                    std::span<const std::uint32_t> seconds);

}  // namespace slidesort::detail
