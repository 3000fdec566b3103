#include "apps/slidesort-bench/arguments.hpp"

#include <CLI/CLI.hpp>

#include "apps/slidesort-bench/models.hpp"
#include "apps/support/arguments.hpp"
#include "apps/support/paths.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::bench {
namespace {

using cli::kAnyNumber;

constexpr unsigned kMostBatch = 1'000'000;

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

void add_what_to_measure(CLI::App& app, Settings& settings) {
    app.add_option("FILE", settings.files, "Measure on these records, not on simulated ones")
        ->type_name("");
    cli::Choices<Job> jobs;
    for (const char* const name : kJobNames) jobs.emplace_back(name, static_cast<Job>(jobs.size()));
    cli::add_choice(app, "--job", settings.job, jobs,
                    "What to measure (default: pairs). With --help, it lists that job's options");
    cli::Choices<Model> models;
    for (const ModelDefaults& own : kModels)
        models.emplace_back(own.name, static_cast<Model>(models.size()));
    cli::add_choice(app, "--model", settings.model, models,
                    "Short for --unknown wildcard, for --metric tcrdist, or for --aligned with "
                    "wildcards (default: edit)");
    add_list(app, "-t,--threads", settings.threads, 1, cli::kMaxThreads,
             "Default: all CPUs, then 1, 2, 4, ...");
    add_list(app, "-d,--distance", settings.distances, 0, kMaxAlignedDistance,
             "Default: 3,1,2,4,5, or by the model and the job");
    add_list(app, "-k,--chain", settings.chains, 0, kAnyNumber,
             "0 is the automatic plan. Default: 0,1,2,3, or by the model");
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
    add_list(app, "--batch", settings.batches, 1, kMostBatch,
             "For the index: the queries in a call. Default: 1,16,256,4096");
    add_list(app, "--callers", settings.callers, 1, cli::kMaxThreads,
             "For the index: the threads that call it at once. Default: 1, 2, 4, ... and all CPUs");
    app.add_option("--with", settings.command_options,
                   "Further options of the command whose work is traced")
        ->type_name("'OPTIONS'");
    cli::add_number(app, "--plan-for", settings.planned_threads, 1, cli::kMaxThreads,
                    "The threads whose plan is traced (default: 64)");
    cli::add_number(app, "--length", settings.length, 1, 100'000,
                    "Of simulated reads (default: 51; 100 for barcodes and dedup; 350 for overlap, "
                    "est and nr; or by the model)");
    cli::add_number(app, "--seconds", settings.seconds, 0, kAnyNumber,
                    "Repeat the runs to fill about this time (default: 60)");
}

void add_options(CLI::App& app, Settings& settings) {
    add_what_to_measure(app, settings);
    CLI::Option* check = app.add_flag("--check", settings.check,
                                      "Compare a sample of the baseline's pairs with brute force");
    CLI::Option* paper =
        app.add_flag("--paper", settings.paper,
                     "Run the SlideSort paper's experiments on pattern size instead")
            ->excludes(check, "--sweep", "--chain", "--length", "--with", "--plan-for");
    app.add_flag("--grid", settings.grid,
                 "Draw heat maps of time over length, distance and kinds of reads instead")
        ->excludes(check, paper, "FILE", "--sweep", "--chain", "--with", "--plan-for");
    cli::add_file(app, "--since", settings.earlier,
                  "The JSON of an earlier run: show what has changed since");
    cli::add_file(app, "--html", settings.html, "The page to send. Default: " + settings.html);
    cli::add_file(app, "--json", settings.json, "Default: " + settings.json);
    cli::add_file(app, "--svg", settings.svg, "Default: " + settings.svg);
    // The benchmark gives these to the command itself.
    for (const char* const names : {"-o,--output", "--stats"}) {
        const auto refuse = [names](const std::string& /*path*/) {
            throw OptionError(cli::long_name(names) +
                              ": results go to /dev/null and measurements to --json; the traced "
                              "command takes this option in --with");
        };
        app.add_option_function<std::string>(names, refuse)->group("");
    }
    app.add_flag_callback(
           "-q,--quiet",
           [] {
               throw OptionError(
                   "--quiet: the benchmark prints only its table, to standard output");
           })
        ->group("");
    app.footer(
        R"(The first value of each list is the baseline. A sweep varies one list and holds the others there.

Examples:
  slidesort-bench
  slidesort-bench --check -d 2,1 reads.fq.gz
  slidesort-bench --check --column junction_aa --group-by-gene v_call -d 1 clones.tsv
  slidesort-bench -n 10000000 --sweep threads,work --since earlier.json
  slidesort-bench --sweep work reads.fq.gz --with '--sorted -o pairs.tsv.gz'
  slidesort-bench --job cluster --method swarm -d 1 amplicons.fa
  slidesort-bench --job index --metric hamming -d 1 barcodes.fq.gz --against whitelist.txt
  slidesort-bench --model aligned genomes.fa.zst
  slidesort-bench --grid
  slidesort-bench --paper)");
}

// The job decides which options there are, so it is looked for before they are parsed.
Job job_among(std::span<char*> arguments) {
    for (std::size_t i = 1; i < arguments.size(); ++i) {
        const std::string_view word = arguments[i];
        for (std::size_t job = 0; job < kJobNames.size(); ++job) {
            if (word == std::string("--job=") + kJobNames[job] ||
                (word == kJobNames[job] && arguments[i - 1] == std::string_view("--job")))
                return static_cast<Job>(job);
        }
    }
    return Job::pairs;
}

const char* command_of(Job job) { return name_of(job == Job::index ? Job::pairs : job); }

void refuse_if(bool wrong, const char* cause) {
    if (wrong) throw OptionError(cause);
}

void refuse_passed(const Settings& settings, const PassedOptions::Filter& wrong,
                   std::string_view cause) {
    if (const PassedOption* const option = settings.passed.find(wrong))
        throw OptionError(fmt::format("{}: {}", option->name(), cause));
}

void check_experiment(const Settings& settings) {
    const Job job = settings.job;
    refuse_if(settings.paper && job != Job::pairs, "--paper is for --job pairs");
    refuse_if(settings.check && job != Job::pairs && job != Job::index,
              "--check is for --job pairs and index");
    refuse_if(settings.check && settings.passed.has("--shard"),
              "--check needs the whole search, so it excludes --shard");
    refuse_if(settings.grid && job > Job::nr,
              "--grid is for --job pairs, cluster, overlap, est and nr");
    refuse_if(
        settings.grid && job != Job::pairs && (settings.length != 0 || !settings.distances.empty()),
        "with --grid, --length and -d are for --job pairs");
    refuse_if(
        settings.model != Model::edit && (!has_models(job) || settings.paper || settings.grid),
        "--model is for --job pairs, cluster and index, without --grid and --paper");
    if (settings.grid)
        refuse_passed(settings, [](auto&) { return true; }, "--grid chooses its own options");
    if (settings.paper) {
        refuse_passed(
            settings, [](const PassedOption& option) { return option.group != "Input"; },
            "--paper takes only the options of the input");
    }
}

void check_lists(const Settings& settings, const CLI::App& app) {
    for (const auto& [option, sweep] : {std::pair("--distance", "d"), std::pair("--chain", "k")}) {
        if ((app.count(option) > 0 || settings.has_sweep(sweep)) &&
            !command_has_option(command_of(settings.job), option))
            throw OptionError(fmt::format("{} has no -{}", name_of(settings.job), sweep));
    }
    const bool traces =
        settings.job != Job::index && (settings.sweeps.empty() || settings.has_sweep("work"));
    refuse_if(!traces && app.count("--with") + app.count("--plan-for") > 0,
              "--with and --plan-for are for --sweep work");
    if (settings.job != Job::index) {
        refuse_if(!settings.batches.empty() || !settings.callers.empty(),
                  "--batch and --callers are for --job index");
        return;
    }
    refuse_if(
        !settings.sweeps.empty() ||
            std::max({settings.threads.size(), settings.distances.size(), settings.chains.size(),
                      settings.sizes.size(), settings.kernel_sets.size()}) > 1,
        "--job index sweeps only --batch and --callers, and takes one value of other lists");
    refuse_passed(
        settings,
        [](const PassedOption& own) { return !own.decides_pairs() && own.name() != "--sorted"; },
        "the index writes nothing, and lies whole in memory");
}

void check_files(const Settings& settings) {
    refuse_if(!settings.files.empty() && settings.length != 0,
              "--length is for simulated reads, and not for a FILE");
    if (settings.files.empty()) {
        refuse_passed(
            settings,
            [](const PassedOption& own) {
                return own.is_of_input() || own.name() == "--pattern" || own.name() == "--preset";
            },
            "the options of the input need a FILE");
    }
    refuse_passed(
        settings,
        [](const PassedOption& own) {
            std::error_code missing;
            const std::string& path = own.words.back();
            return own.is_path &&
                   (path.empty() || path == "-" || std::filesystem::is_fifo(path, missing));
        },
        "it is used by every run, so it needs a file and not a pipe");
    cli::check_paths(settings.files + settings.passed.paths(),
                     {"-", settings.json, settings.svg, settings.html});
    cli::check_paths({settings.earlier}, {settings.svg, settings.html});
}

// --model stands for options of the command, and those in turn choose the simulated records.
void settle_model(Settings& settings, bool was_given) {
    if (!has_models(settings.job)) return;
    PassedOptions& passed = settings.passed;
    if (settings.model == Model::aligned) passed.add({{"--aligned"}, "Distance"});
    if (settings.model == Model::tcrdist) passed.add({{"--metric", "tcrdist"}, "Distance"});
    if (settings.model == Model::aligned || settings.model == Model::wildcard)
        passed.add({{"--unknown", "wildcard"}, "Distance"});
    const cli::PairSearch parsed =
        cli::parse_pair_search(passed.words(&PassedOption::decides_pairs) + Words{"-"});
    refuse_if(
        was_given && settings.model == Model::edit && parsed.search.model.metric != Metric::edit,
        "--model edit excludes another metric");
    if (parsed.search.model.unknown == Unknown::wildcard) settings.model = Model::wildcard;
    if (parsed.search.model.metric == Metric::tcrdist) settings.model = Model::tcrdist;
    if (parsed.common.read.aligned) settings.model = Model::aligned;
}

}  // namespace

std::optional<Settings> parse_settings(int argc, char** argv) {
    CLI::App app("Measures slidesort on this machine.", "slidesort-bench");
    Settings settings;
    add_options(app, settings);
    settings.passed.offer(app, command_of(job_among({argv, argv + argc})));
    if (!cli::parse_arguments(app, argc, argv)) return std::nullopt;
    check_experiment(settings);
    check_lists(settings, app);
    check_files(settings);
    settle_model(settings, app.count("--model") > 0);
    return settings;
}

}  // namespace slidesort::bench
