// The options that commands share.
#pragma once

#include <string>
#include <vector>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/input_options.hpp"

namespace slidesort::cli {

struct CommonOptions {
    std::vector<std::string> files;
    std::string output = "-";
    std::string stats;
    unsigned threads = 0;
    bool quiet = false;
    Ids ids = Ids::name;
    ReadOptions read;
    std::uint64_t max_memory = 0;
    std::string temp_dir;
    bool warnings = true;
};

// What the pairs command reads, and how it searches.
struct PairSearch {
    CommonOptions common;
    PairOptions search;
    std::string against;
};

// From the arguments that follow "pairs", which is not run. Throws OptionError.
PairSearch parse_pair_search(const std::vector<std::string>& arguments);

// For the outputs that record it: the arguments in their order, as a shell would take them again.
std::string command_line_of(const CLI::App& command);

void add_common_options(CLI::App& command, CommonOptions& options);
void add_distance_options(CLI::App& command, PairOptions& options, ReadOptions& read);
// Once those are parsed: sets the defaults that follow from --metric and --aligned.
void settle_distance_options(const CLI::App& command, PairOptions& options, ReadOptions& read);
// --max-memory and --temp-dir.
void add_memory_options(CLI::App& command, CommonOptions& options);
void add_temp_dir_option(CLI::App& command, CommonOptions& options);
CLI::Option* add_shard_option(CLI::App& command, Shard& shard, const std::string& help);

// Silences every process but the root.
CommonOptions options_for_process(const Processes& processes, CommonOptions options);

}  // namespace slidesort::cli
