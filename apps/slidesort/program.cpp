#include "apps/slidesort/program.hpp"

#include <fmt/ranges.h>

#include <CLI/CLI.hpp>
#include <functional>
#include <ranges>

#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/manuals.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

constexpr const char* kPurpose = "Finds every pair of similar sequences in a collection, exactly.";

void run_command(CLI::App& app, int argc, char** argv) {
    app.require_subcommand(0, 1);
    if (parse_arguments(app, argc, argv) && app.get_subcommands().empty())
        throw OptionError(
            fmt::format("a command is needed, such as '{} pairs' (see --help)", app.get_name()));
}

}  // namespace

void add_commands(CLI::App& app, Processes& processes, std::string_view only) {
    const std::vector<std::pair<std::string_view, std::function<void()>>> commands{
        {"pairs", [&] { add_pairs_command(app, processes); }},
        {"cluster", [&] { add_cluster_command(app, processes); }},
        {"overlap", [&] { add_overlap_command(app); }},
        {"est", [&] { add_est_command(app); }},
        {"nr", [&] { add_nr_command(app); }},
        {"barcodes", [&] { add_barcodes_command(app); }},
        {"dedup", [&] { add_dedup_command(app); }}};
    const bool all = std::ranges::count(commands | std::views::keys, only) == 0;
    for (const auto& [name, add] : commands) {
        if (all || name == only) add();
    }
    app.add_subcommand("classic", "The flags and output of the original SlideSort")
        ->footer("slidesort classic -h lists them.");
    app.footer(
        "Example:\n  slidesort pairs -d 3 reads.fq.gz -o pairs.tsv\n\n"
        "'slidesort COMMAND --help' describes a command.");
}

void run_slidesort(int argc, char** argv) {
    const std::vector<std::string_view> words(argv, argv + argc);
    const std::filesystem::path name = std::filesystem::path(argc > 0 ? words[0] : "").filename();
    const bool old_name = name == "slidesort_v2" || name == "ssmst_v2";
    if (old_name || (argc > 1 && words[1] == "classic")) {
        run_classic(std::span(words).subspan(old_name ? 1 : 2), name == "ssmst_v2");
        return;
    }
    Processes single;
    CLI::App app(kPurpose, "slidesort");
    add_commands(app, single, argc > 1 ? words[1] : "");
    run_command(app, argc, argv);
}

void run_slidesort_mpi(int argc, char** argv, Processes& processes) {
    CLI::App app("Runs slidesort's pairs, or its cluster, on several machines.", "slidesort-mpi");
    app.footer(
        "Example:\n  mpirun --map-by node --bind-to none -n 8 slidesort-mpi pairs -d 3 reads.fq.gz "
        "-o pairs.tsv");
    add_pairs_command(app, processes);
    add_cluster_command(app, processes);
    run_command(app, argc, argv);
}

void write_manuals(const std::filesystem::path& folder) {
    Processes single;
    CLI::App app(kPurpose, "slidesort");
    add_commands(app, single);
    for (const auto& [name, text] : {std::pair{"slidesort.1", man_page(app)},
                                     {"slidesort.bash", bash_completion(app)},
                                     {"_slidesort", zsh_completion(app)},
                                     {"slidesort.fish", fish_completion(app)}}) {
        Output file(folder / name);
        file.write(text);
        file.commit();
    }
}

}  // namespace slidesort::cli
