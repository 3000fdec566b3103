// The options that commands share.
#pragma once

#include <string>
#include <vector>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort/commands.hpp"

namespace CLI {
class Option;
}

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

void add_common_options(CLI::App& command, CommonOptions& options);
CLI::Option* add_against_column_option(CLI::App& command, ReadOptions& read);
// --against-id-column and --against-group-by.
void add_against_table_options(CLI::App& command, ReadOptions& read);
// --group-by, --group-by-gene and --mate.
void add_group_options(CLI::App& command, ReadOptions& read);
CLI::Option* add_sample_column_option(CLI::App& command, ReadOptions& read);
// Throws OptionError if there is a sample column, but no output that wants samples.
ReadOptions with_samples(ReadOptions read, bool wanted);
CLI::Option* add_unknown_option(CLI::App& command, Unknown& unknown, bool wildcards);
void add_distance_options(CLI::App& command, PairOptions& options, ReadOptions& read);
// Once those are parsed: sets the defaults that follow from --metric and --aligned.
void settle_distance_options(const CLI::App& command, PairOptions& options,
                             const ReadOptions& read);
// --max-memory and --temp-dir.
void add_memory_options(CLI::App& command, CommonOptions& options);
CLI::Option* add_shard_option(CLI::App& command, Shard& shard, const std::string& help);

// Silences every process but the root.
CommonOptions options_for_process(const ProcessGroup& processes, CommonOptions options);
// Whether a job that can should divide its records, among temporary files or the processes.
inline bool divides(const ProcessGroup& processes, const CommonOptions& options) {
    return options.max_memory != 0 || !processes.is_single();
}
// For a job in which every process reads all records. Throws OptionError if several would read
// standard input.
void require_shared_input(const ProcessGroup& processes, const CommonOptions& options);

}  // namespace slidesort::cli
