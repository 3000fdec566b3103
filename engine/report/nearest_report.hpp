// The HTML report of `pairs`: how far each sequence is from its nearest different one.
#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <string_view>

#include <slidesort/pairs.hpp>

namespace slidesort::detail {

// How many sequences have each value.
using Frequencies = std::map<std::uint32_t, std::uint64_t>;

struct NearestCounts {
    std::uint64_t distinct = 0;  // with those that have no neighbour
    Frequencies by_distance;
    Frequencies by_percent;  // of the sequence's length, rounded up
    bool grouped = false;
    bool of_reference = false;
};

// Its size is bounded whatever the input.
std::string nearest_page(std::string_view title, const PairOptions& options,
                         const NearestCounts& counts);

}  // namespace slidesort::detail
