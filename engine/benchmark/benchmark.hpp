// All that slidesort-bench may use from inside the engine. It is not installed, and may change.
#pragma once

#include <slidesort/pairs.hpp>

#include "engine/report/page.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::bench {

using detail::escape_markup;
using detail::html_command_line;
using detail::html_figure;
using detail::html_page;
using detail::html_plots;
using detail::Panel;
using detail::plot_svg;
using detail::printable;
using detail::run_on_this_thread;
using detail::Series;
using detail::WorkTrace;

// find_pairs as the SlideSort paper has it, so that `verified` counts the paper's candidates: a
// forced chain is followed to its end, and every canonical pair is verified without a filter.
PairStats find_pairs_as_in_paper(const Sequences& sequences, const PairOptions& options,
                                 const PairSink& sink);

// For a check, genes as the readers understand them.

// One spelling of each gene in a group's cell, with commas between.
std::string genes_in_group(std::string_view cell);
// Gives the loops of a V allele of the options' gene table, with ';' between.
std::function<std::string_view(std::string_view allele)> loops_of_alleles(const ReadOptions& read);

}  // namespace slidesort::bench
