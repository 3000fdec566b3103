#pragma once

#include "engine/pairs/model/link.hpp"
#include "engine/pairs/model/model.hpp"
#include "engine/pairs/model/tuning.hpp"

namespace slidesort::detail {

// The arguments of walk_pattern_tree(), as its methods pass them on.
struct SearchJob {
    Runtime& runtime;
    LinkSets sets;
    const Model& model;
    const Tuning& tuning;
    const LinkConsumer& consumer;
    PairStats& stats;
};

}  // namespace slidesort::detail
