// Each experiment prints its table as it goes, and returns what is to be saved.
#pragma once

#include <string>
#include <vector>

#include <slidesort/output.hpp>

#include "apps/slidesort-bench/settings.hpp"
#include "apps/support/json.hpp"
#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {

struct Report {
    std::string title;
    cli::JsonObject json{};
    std::vector<Panel> panels{};
    std::string svg{};  // if empty, the panels are plotted
};

Report run_sweeps(Settings settings, Output& table);

// Throughput and latency of an Index, by batch size and number of callers.
Report run_index_sweep(Settings settings, Output& table);

// A heat map of time over length and distance, for each alphabet, with equal and with mixed
// lengths. Then one of jobs and kinds of reads.
Report run_grid(const Settings& settings, Output& table);

// Figures 7 and 8 of Shimizu and Tsuda (2011): time and candidates against the pattern size.
Report run_paper_experiments(const Settings& settings, Output& table);

// A child's first argument, before those of pairs: it searches as the paper does.
inline constexpr std::string_view kPaperRun = "--paper-run";
void serve_paper_run(const Words& arguments);

}  // namespace slidesort::bench
