// The programs that are made of the commands.
#pragma once

#include <filesystem>
#include <string_view>

#include "apps/slidesort/commands.hpp"

namespace slidesort::cli {

// Every command of slidesort, or the one that `only` names: to define all of them takes as long as
// a small search.
void add_commands(CLI::App& app, Processes& processes, std::string_view only = "");

void run_slidesort(int argc, char** argv);

// slidesort-mpi.
void run_slidesort_mpi(int argc, char** argv, Processes& processes);

// The man page, and the completions for bash, zsh and fish.
void write_manuals(const std::filesystem::path& folder);

}  // namespace slidesort::cli
