// Each command adds its options, and runs as their callback.
#pragma once

#include <span>
#include <string>
#include <string_view>

#include "apps/slidesort/processes.hpp"

namespace CLI {
class App;
}

namespace slidesort::cli {

void add_pairs_command(CLI::App& app, Processes& processes);
void add_cluster_command(CLI::App& app, Processes& processes);
void add_overlap_command(CLI::App& app);
void add_est_command(CLI::App& app);
void add_nr_command(CLI::App& app);
void add_barcodes_command(CLI::App& app);
void add_dedup_command(CLI::App& app);

// The original program's flags follow no convention, so this command parses its own.
// `ssmst` gives it the defaults of the spanning-forest program.
void run_classic(std::span<const std::string_view> arguments, bool ssmst);

}  // namespace slidesort::cli
