// The records that are left out for their unknown letters. Which letters those are depends on the
// alphabet, so this is decided after reading.
#pragma once

#include "engine/sequence/store.hpp"

namespace slidesort::detail {

// Those that a pair search under Unknown::skip leaves out.
LeftOut count_unknown(Runtime& runtime, const Store& store);

// Empties those of whose letters more than this share is unknown. A final '*' ends a protein, and
// does not count.
LeftOut drop_unknown(Runtime& runtime, Store& store, double most);

}  // namespace slidesort::detail
