// Signs, in a whole collection, that it was not read as its maker meant.
#pragma once

#include <vector>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// The names of so many records are looked at.
inline constexpr std::uint32_t kJudgedRecords = 1000;

// Judged from the first records.
std::vector<Warning> likely_misreadings(const Store& store, const ReadOptions& options);

}  // namespace slidesort::detail
