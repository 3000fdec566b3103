#include "apps/slidesort/cluster_job.hpp"
#include "apps/slidesort/commands.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

// In the order of ClusterMethod.
const Choices<ClusterMethod> kMethods = {{"single", ClusterMethod::single},
                                         {"directional", ClusterMethod::directional},
                                         {"message-passing", ClusterMethod::message_passing},
                                         {"sphere", ClusterMethod::sphere},
                                         {"swarm", ClusterMethod::swarm}};

struct ClusterCommand {
    CommonOptions common;
    PairOptions search;
    ClusterOptions options;
    ClusterFiles files{.style = {.sizes = true}};
    bool sharded = false;
};

ClusterOptions checked_options(const ClusterCommand& command, const CLI::App& parsed) {
    const ClusterFiles& files = command.files;
    ClusterOptions options = command.options;
    const bool trees = !files.forest.empty() || !files.newick.empty();
    if (options.method != ClusterMethod::single) {
        if (trees) throw OptionError("--forest and --newick need --method single");
        if (command.sharded || !files.forests.empty())
            throw OptionError("--shard and --merge need --method single");
    }
    if ((command.sharded || !files.forests.empty()) && command.common.ids == Ids::sequence &&
        !(command.common.read.group_by.empty() && command.common.read.v_columns.empty()))
        throw OptionError(
            "with groups, --shard and --merge cannot have --ids sequence, since a "
            "sequence may be in several groups");
    if (parsed.count("--ratio") > 0 && options.method != ClusterMethod::message_passing)
        throw OptionError("--ratio needs --method message-passing");
    options.max_distance = command.search.max_distance;
    options.model = command.search.model;
    options.chain_length = command.search.chain_length;
    options.shard = command.search.shard;
    options.min_size = files.min_size;
    check_options(options, command.common.read.aligned);
    return options;
}

Summary summary_of(const ClusterOptions& options) {
    const std::string_view method = kMethods[static_cast<std::size_t>(options.method)].first;
    JsonObject json;
    const std::string limit =
        describe_limit(options.max_distance, options.model, json.add("method", method));
    if (options.method == ClusterMethod::swarm) json.add("fastidious", options.fastidious);
    return {
        .result = fmt::format("({}{}, {})", options.fastidious ? "fastidious " : "", method, limit),
        .json = json,
        .automatic = options.chain_length == 0};
}

// A shard writes its forest, with a note of its origin.
void run_shard(const ClusterCommand& command, const ClusterOptions& options, Processes& processes) {
    Job job(command.common, {});
    Clusters shard;
    const auto cluster = [&](InputFiles& input, const ClusterOptions& own) {
        input.inspect = [&](const Sequences& sequences) {
            PairOptions search = command.search;
            search.execution = own.execution;
            keep_origin(sequences, search, ShardKind::forest, command.common.ids, job.output());
        };
        return cluster_files(input, own,
                             {.style = {.ids = command.common.ids, .execution = own.execution},
                              .forest = &job.output()},
                             &shard);
    };
    const FileStats stats = job.run_on_files(processes, "", "clustering", options, cluster);
    Summary summary = summary_of(options);
    summary.result =
        fmt::format("a forest of {} {}", counted(shard.forest.size(), "edge"), summary.result);
    summary.stats = stats.search;
    summary.quiet = stats.output_closed;
    job.finish(summary);
}

// Edges beyond the distance are dropped only if `may_cut`, when the user gave -d or --levels.
// Otherwise a forgotten -d would silently split the shards' clusters.
void read_forests(const ClusterCommand& command, Job& job, const Sequences& sequences, bool may_cut,
                  const PairSink& sink) {
    const std::vector<std::filesystem::path> files(command.files.forests.begin(),
                                                   command.files.forests.end());
    PairOptions search = command.search;
    search.execution = job.execution("merging");
    const auto take = [&](std::span<const Pair> pairs) {
        const unsigned farthest = std::ranges::max(pairs, {}, &Pair::distance).distance;
        if (!may_cut && farthest > search.max_distance)
            throw OptionError(fmt::format(
                "--merge: a pair is at distance {}; give the -d of the shards", farthest));
        sink(pairs);
    };
    job.warn(read_shards(files, sequences, search, command.common.ids, take));
}

void run(const ClusterCommand& command, const CLI::App& parsed, Processes& processes) {
    const ClusterOptions options = checked_options(command, parsed);
    if (command.sharded) {
        run_shard(command, options, processes);
        return;
    }
    const CommonOptions common = options_for_process(processes, command.common);
    const ClusterFiles files = processes.is_root() ? command.files : to_nowhere(command.files);
    ClusterJob job(common, files, summary_of(options));
    const bool merges = !files.forests.empty();
    const bool compares = !command.files.compare.empty();
    const bool levels = !options.levels.empty();

    Clusters clusters;
    const auto cluster = [&](InputFiles& input, ClusterOptions own) {
        const Execution reading = input.read.execution;
        input.read = job.read_options();
        input.read.execution = reading;
        const Sequences* held = nullptr;
        if (merges || compares || levels) {
            input.inspect = [&](const Sequences& sequences) {
                job.inspect(*(held = &sequences), options.levels);
            };
        }
        if (merges) {
            own.pairs = [&](const PairSink& sink) {
                read_forests(command, job.job(), *held, levels || parsed.count("--distance") > 0,
                             sink);
            };
        }
        return cluster_files(input, own, job.outputs(), compares || levels ? &clusters : nullptr);
    };
    const FileStats stats = job.job().run_on_files(processes, "", "clustering", options, cluster);
    job.finish(stats, clusters);
}

void add_level_options(CLI::App& command, ClusterCommand& options) {
    const auto parse = [&options](const std::string& text) {
        for (std::size_t begin = 0; begin <= text.size();) {
            const std::size_t end = std::min(text.find(',', begin), text.size());
            options.options.levels.push_back(
                parse_number("--levels", text.substr(begin, end - begin), 0, kAnyDistance - 1));
            begin = end + 1;
        }
        options.files.style.format = ClusterFormat::levels;
    };
    CLI::Option* levels =
        command
            .add_option_function<std::string>(
                "--levels", parse,
                "In place of -d: write each record's single-link cluster at each of these "
                "distances, named after its first record")
            ->type_name("D,D,...")
            ->excludes("--distance", "--format")
            ->group("Clusters");
    CLI::Option* previous = add_file(command, "--previous", options.files.previous,
                                     "The output of an earlier run with --levels")
                                ->needs(levels)
                                ->excludes("--min-size", "--relabel")
                                ->group("Clusters");
    previous->needs(add_file(command, "--changes", options.files.changes,
                             "Write level TAB old name TAB new name for each cluster of "
                             "--previous that was renamed")
                        ->needs(previous)
                        ->group("Clusters"));
}

void add_shard_and_merge_options(CLI::App& command, ClusterCommand& options) {
    CLI::Option* shard =
        add_shard_option(command, options.search.shard,
                         "Write only the spanning forest of shard I of N, counted from 1")
            ->each([&options](const std::string& /*text*/) { options.sharded = true; })
            ->group("Clusters");
    command
        .add_option(
            "--merge", options.files.forests,
            "Take the pairs from the forests of all shards, which are checked, and do not search")
        ->type_name("FILE")
        ->group("Clusters");
    for (const char* other :
         {"--merge", "--format", "--representatives", "--report", "--compare", "--forest",
          "--newick", "--keep", "--sample-column", "--sample-from", "--sample-sheet",
          "--cluster-column", "--levels", "--min-size", "--relabel"})
        shard->excludes(other);
}

}  // namespace

void add_cluster_command(CLI::App& app, Processes& processes) {
    const auto options = std::make_shared<ClusterCommand>();
    CLI::App& command = *app.add_subcommand("cluster", "Clusters of the pair graph");
    command.footer(R"(Writes a line for each record: representative TAB member.

Examples:
  slidesort cluster -d 1 amplicons.fa --representatives otus.fa --report otus.html
  slidesort cluster --method swarm --fastidious --min-size 2 --relabel OTU --format samples *.fa
  slidesort cluster -d 2 --method message-passing --format starcode barcodes.tsv
  slidesort cluster --method directional --metric hamming --ids sequence umis.txt
  slidesort cluster -e 0.03 --method sphere --by-centre --format samples *.fq.gz -o otus.tsv
  slidesort cluster -d 2 R1.fq.gz --mate R2.fq.gz --keep kept1.fq.gz --keep kept2.fq.gz
  slidesort cluster -d 3 reads.fq.gz --forest forest.tsv --newick trees.nwk
  slidesort cluster --aligned --unknown wildcard --max-unknown 0.05 --levels 12,5,2 genomes.fa)");
    add_common_options(command, options->common);
    add_distance_options(command, options->search, options->common.read);
    add_choice(command, "--method", options->options.method, kMethods,
               "single (default) gives connected components; directional follows UMI-tools; "
               "message-passing and sphere follow starcode; swarm follows swarm")
        ->group("Clusters");
    add_decimal(command, "--ratio", options->options.ratio, 1, 1e9,
                "For message passing: a parent is at least this many times as abundant as its "
                "child (default: 5)")
        ->group("Clusters");
    command
        .add_flag("--by-centre", options->options.by_centre,
                  "For spheres: represent a cluster by its centre, as vsearch and starcode do, and "
                  "not by its most abundant sequence")
        ->group("Clusters");
    command
        .add_flag("--fastidious", options->options.fastidious,
                  "For swarm: a cluster of total abundance under 3 joins a larger one that is "
                  "within twice the distance")
        ->group("Clusters");
    add_memory_options(command, options->common);
    add_group_options(command, options->common.read);
    add_cluster_file_options(command, options->files, options->common.read);
    add_file(command, "--forest", options->files.forest,
             "Write the minimum spanning forest, in the format of pairs")
        ->group("Output");
    add_file(command, "--newick", options->files.newick, "Write a dendrogram for each cluster")
        ->group("Output");
    add_level_options(command, *options);
    if (processes.is_single()) add_shard_and_merge_options(command, *options);
    command.callback([options, &command, &processes] {
        settle_distance_options(command, options->search, options->common.read);
        if (!options->options.levels.empty())
            options->search.max_distance = std::ranges::max(options->options.levels);
        run(*options, command, processes);
    });
}

}  // namespace slidesort::cli
