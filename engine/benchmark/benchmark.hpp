// All that slidesort-bench may use from inside the engine. It is not installed, and may change.
#pragma once

#include <slidesort/pairs.hpp>

#include "engine/report/chart.hpp"
#include "engine/runtime/runtime.hpp"

namespace slidesort::bench {

using detail::Panel;
using detail::plot_svg;
using detail::run_on_this_thread;
using detail::Series;
using detail::WorkTrace;

// find_pairs as the SlideSort paper has it, so that `verified` counts the paper's candidates: a
// forced chain is followed to its end, and every canonical pair is verified without a filter.
PairStats find_pairs_as_in_paper(const Sequences& sequences, const PairOptions& options,
                                 const PairSink& sink);

}  // namespace slidesort::bench
