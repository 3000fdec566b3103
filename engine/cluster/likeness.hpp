// How alike a member and its representative are, where the clustering has not measured that.
#pragma once

#include <slidesort/clusters.hpp>

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// One minus the edit distance over the longer length. The distance has no limit here, since the
// ends of a chain may be far apart, and the time grows with its square.
Likeness likeness(Record member, Record representative, Alphabet alphabet, bool both_strands);

}  // namespace slidesort::detail
