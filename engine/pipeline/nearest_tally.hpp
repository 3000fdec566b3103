// Each distinct sequence's distance to its nearest different one, from the links of a search.
#pragma once

#include "engine/divide/division.hpp"
#include "engine/report/nearest_report.hpp"

namespace slidesort::detail {

// Searches a load that is the whole request, and passes its links on to `links` as well.
NearestCounts tally_nearest(const Request& request, const Load& load, LinkConsumer links);

}  // namespace slidesort::detail
