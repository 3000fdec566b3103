#include <CLI/CLI.hpp>

#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/jobs.hpp"
#include "apps/slidesort-bench/models.hpp"
#include "apps/slidesort-bench/work.hpp"
#include "apps/slidesort/input_options.hpp"
#include "apps/support/arguments.hpp"
#include "apps/support/faults.hpp"
#include "apps/support/paths.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::bench {
namespace {

using cli::kAnyNumber;

void add_list(CLI::App& app, const std::string& names, std::vector<unsigned>& values,
              unsigned least, unsigned most, const std::string& help) {
    const auto parse = [&values, least, most, names](const std::vector<std::string>& words) {
        for (const std::string& word : words)
            values.push_back(cli::parse_number(cli::long_name(names), word, least, most));
    };
    app.add_option_function<std::vector<std::string>>(names, parse, help)
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("N,N");
}

void add_options(CLI::App& app, Settings& settings) {
    app.add_option("FILE", settings.file, "Measure on these records, not on simulated reads")
        ->type_name("");
    cli::Choices<Job> jobs;
    for (const char* const command : kCommandOfJob)
        jobs.emplace_back(command, static_cast<Job>(jobs.size()));
    cli::add_choice(app, "--job", settings.job, jobs,
                    "What to measure, with its defaults (default: pairs)");
    cli::Choices<Model> models;
    for (const ModelDefaults& own : kModels)
        models.emplace_back(own.name, static_cast<Model>(models.size()));
    cli::add_choice(app, "--model", settings.model, models,
                    "The distance of pairs and cluster (default: edit). aligned has wildcards too");
    add_list(app, "-t,--threads", settings.threads, 1, cli::kMaxThreads,
             "Default: all CPUs, then 1, 2, 4, ...");
    add_list(app, "-d,--distance", settings.distances, 0, kMaxDistance,
             "Default: 3,1,2,4,5, or by the model");
    add_list(app, "-k,--chain", settings.chains, 0, kAnyNumber,
             "0 is the automatic plan. Default: 0,1,2,3");
    add_list(app, "-n,--size", settings.sizes, 1, kAnyNumber,
             "Records. Default: the file or a million reads or more, then others");
    app.add_option("--kernels", settings.kernel_sets, "Default: all that this CPU runs, best first")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->check(CLI::IsMember(kernel_sets()))
        ->type_name("LIST");
    app.add_option("--sweep", settings.sweeps, "Only these; work is the critical path")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->check(CLI::IsMember({"threads", "d", "k", "size", "kernels", "work"}))
        ->type_name("LIST");
    app.add_option("--with", settings.command_options,
                   "Further options of the command whose work is traced")
        ->type_name("'OPTIONS'");
    cli::add_number(app, "--plan-for", settings.planned_threads, 1, cli::kMaxThreads,
                    "The threads whose plan is traced (default: 64)");
    cli::add_number(
        app, "--length", settings.length, 1, 100'000,
        "Of simulated reads (default: 51; 350 for overlap, est and nr; or by the model)");
    cli::add_number(app, "--seconds", settings.seconds, 0, kAnyNumber,
                    "Repeat the runs to fill about this time (default: 60)");
    CLI::Option* check = app.add_flag("--check", settings.check,
                                      "Compare a sample of the baseline's pairs with brute force");
    CLI::Option* paper =
        app.add_flag("--paper", settings.paper,
                     "Run the SlideSort paper's experiments on pattern size instead")
            ->excludes(check);
    app.add_flag("--grid", settings.grid,
                 "Draw heat maps of time over length, distance and kinds of reads instead")
        ->excludes(check, paper, "FILE", "--sweep", "--chain");
    cli::add_input_options(app, settings.read);
    app.add_option("--json", settings.json, "Default: " + settings.json)->type_name("FILE");
    app.add_option("--svg", settings.svg, "Default: " + settings.svg)->type_name("FILE");
    app.footer(
        R"(The first value of each list is the baseline. A sweep varies one list and holds the others there.

Examples:
  slidesort-bench
  slidesort-bench --check -d 2,1 reads.fq.gz
  slidesort-bench -n 10000000 --sweep threads,work
  slidesort-bench --sweep work reads.fq.gz --with '--sorted -o pairs.tsv.gz'
  slidesort-bench --job overlap
  slidesort-bench --model tcrdist
  slidesort-bench --model aligned genomes.fa.zst
  slidesort-bench --grid
  slidesort-bench --paper)");
}

int run(int argc, char** argv) {
    if (serve_work_run({argv, argv + argc})) return 0;
    CLI::App app("Measures slidesort on this machine.", "slidesort-bench");
    Settings settings;
    add_options(app, settings);
    if (!cli::parse_arguments(app, argc, argv)) return 0;
    settings.reads_with_options =
        !app.get_options([](const CLI::Option* option) {
                return option->get_group() == "Input" && option->count() > 0;
            })
             .empty();
    if (settings.reads_with_options && settings.file.empty())
        throw OptionError("the options of the input need a FILE");
    if (settings.job != Job::pairs && (settings.check || settings.paper))
        throw OptionError("--check and --paper are for --job pairs");
    if (settings.grid && settings.job != Job::pairs &&
        (settings.length != 0 || !settings.distances.empty()))
        throw OptionError("with --grid, --length and -d are for --job pairs");
    if (!takes_distance(settings.job) && !(settings.distances.empty() && settings.chains.empty()))
        throw OptionError("-d and -k are for --job pairs and cluster");
    if (settings.model != Model::edit &&
        (!takes_distance(settings.job) || settings.check || settings.paper || settings.grid))
        throw OptionError(
            "--model is for --job pairs and cluster, without --check, --grid and --paper");
    cli::check_paths({settings.file}, {"-", settings.json, settings.svg});

    cli::GuardedOutput json(settings.json);
    cli::GuardedOutput svg(settings.svg);
    Output table("-");
    Report report = [&] {
        if (settings.grid) return run_grid(settings, table);
        return settings.paper ? run_paper_experiments(settings, table)
                              : run_sweeps(settings, table);
    }();
    json.write(report.json.add("version", version()).text() + "\n");
    svg.write(report.svg.empty() ? plot_svg(report.title, report.panels) : report.svg);
    cli::ignore_interrupts();
    json.commit();
    svg.commit();
    return 0;
}

}  // namespace
}  // namespace slidesort::bench

int main(int argc, char** argv) {
    return slidesort::cli::run_guarded("slidesort-bench",
                                       [&] { return slidesort::bench::run(argc, argv); });
}
