// The options that say how files are read.
#pragma once

#include <string>

#include <slidesort/slidesort.hpp>

namespace CLI {
class App;
class Option;
}  // namespace CLI

namespace slidesort::cli {

// Those of every command.
void add_input_options(CLI::App& command, ReadOptions& read);
CLI::Option* add_against_column_option(CLI::App& command, ReadOptions& read);
// --v-column, --germline and --organism.
void add_v_gene_options(CLI::App& command, ReadOptions& read);
// --against-id-column, --against-group-by and --against-v-column.
void add_against_table_options(CLI::App& command, ReadOptions& read);
// --group-by and --group-by-gene, and those of mates.
void add_group_options(CLI::App& command, ReadOptions& read);
// --mate and --interleaved, under this heading of the help.
void add_mate_options(CLI::App& command, ReadOptions& read, const std::string& group);
// --sample-column, --sample-from and --sample-sheet, under this heading of the help.
void add_sample_options(CLI::App& command, ReadOptions& read, const std::string& group);
// Throws OptionError if an option says where samples come from, but no output wants them.
ReadOptions with_samples(ReadOptions read, bool wanted);

CLI::Option* add_unknown_option(CLI::App& command, Unknown& unknown, bool wildcards);
// For a job other than the pair search, reading itself leaves out what --unknown skip names.
void skip_unknown_records(ReadOptions& read);
// --unknown, for a job that has no other choice than that.
void add_skip_option(CLI::App& command, ReadOptions& read);

}  // namespace slidesort::cli
