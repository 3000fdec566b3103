// A long alignment is one leaf. A sequence meets 512 others at a time, in the few columns where it
// differs from the consensus.
#pragma once

#include "engine/pairs/model/search_job.hpp"

namespace slidesort::detail {

void search_variants(const SearchJob& job);

}  // namespace slidesort::detail
