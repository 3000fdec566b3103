// The sphere method needs only the links of its centres. In dense data those are few.
#pragma once

#include "engine/cluster/ranking.hpp"
#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/tuning.hpp"

namespace slidesort::detail {

// Passes on every link of every centre, and some others. False, with nothing passed on, if the
// sequences have too few neighbours for this to pay.
bool search_from_centres(Runtime& runtime, const Distinct& all, const Ranking& ranking,
                         const Model& model, const Tuning& tuning, const LinkSink& sink,
                         PairStats& stats);

}  // namespace slidesort::detail
