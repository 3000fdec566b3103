#pragma once

#include <slidesort/nr.hpp>

#include "engine/nr/levels.hpp"

namespace slidesort::detail {

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options,
                           const NrTuning& tuning);

}  // namespace slidesort::detail
