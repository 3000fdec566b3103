#include "apps/slidesort/cluster_job.hpp"
#include "apps/slidesort/commands.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

// In the order of ClusterMethod.
const Choices<ClusterMethod> kMethods = {{"single", ClusterMethod::single},
                                         {"directional", ClusterMethod::directional},
                                         {"message-passing", ClusterMethod::message_passing},
                                         {"sphere", ClusterMethod::sphere}};

struct ClusterCommand {
    CommonOptions common;
    PairOptions search;
    ClusterOptions options;
    ClusterFiles files{.style = {.sizes = true}};
    bool sharded = false;
};

ClusterOptions checked_options(const ClusterCommand& command, const CLI::App& parsed,
                               const ProcessGroup& processes) {
    const ClusterFiles& files = command.files;
    ClusterOptions options = command.options;
    const bool trees = !files.forest.empty() || !files.newick.empty();
    if (options.method != ClusterMethod::single) {
        if (trees) throw OptionError("--forest and --newick need --method single");
        if (!processes.is_single()) throw OptionError("several ranks need --method single");
        if (command.common.max_memory != 0) throw OptionError("--max-memory needs --method single");
        if (command.sharded || !files.forests.empty())
            throw OptionError("--shard and --merge need --method single");
    }
    if ((command.sharded || !files.forests.empty()) && command.common.ids == Ids::sequence &&
        !command.common.read.group_by.empty())
        throw OptionError(
            "with groups, --shard and --merge cannot have --ids sequence, since a "
            "sequence may be in several groups");
    if (parsed.count("--ratio") > 0 && options.method != ClusterMethod::message_passing)
        throw OptionError("--ratio needs --method message-passing");
    options.max_distance = command.search.max_distance;
    options.model = command.search.model;
    options.chain_length = command.search.chain_length;
    options.forest = trees || !files.report.empty();
    check_options(options, command.common.read.aligned);
    return options;
}

Summary summary_of(const ClusterOptions& options) {
    const std::string_view method = kMethods[static_cast<std::size_t>(options.method)].first;
    JsonObject json;
    const std::string limit =
        describe_limit(options.max_distance, options.model, json.add("method", method));
    return {.result = fmt::format("({}, {})", method, limit),
            .json = json,
            .automatic = options.chain_length == 0};
}

PairOptions search_of(const ClusterCommand& command, const Execution& execution) {
    PairOptions search = command.search;
    search.execution = execution;
    search.max_memory = command.common.max_memory;
    return search;
}

Clusters forest_of_shard(const Sequences& sequences, ClusterOptions options, Shard shard) {
    options.shard = shard;
    options.forest = true;
    return find_clusters(sequences, options);
}

void run_shard(const ClusterCommand& command, Job& job, ClusterOptions options) {
    const Sequences sequences = job.read(command.common.files, command.common.read);
    options.execution = job.counted_execution("clustering", sequences.size(), true);
    job.warn(search_warnings(sequences, search_of(command, options.execution)));
    const Clusters part = forest_of_shard(sequences, options, command.search.shard);
    Summary summary = summary_of(options);
    summary.result =
        fmt::format("a forest of {} {}", counted(part.forest.size(), "edge"), summary.result);
    summary.stats = part.stats;
    job.run([&] {
        keep_origin(sequences, search_of(command, options.execution), PartKind::forest,
                    command.common.ids, job.output());
        write_forest(sequences, part, {.ids = command.common.ids, .execution = options.execution},
                     job.output());
        return summary;
    });
}

// Edges beyond the distance are dropped only if `may_cut`, when the user gave -d. Otherwise a
// forgotten -d would silently split the shards' clusters.
Clusters merge_files(const ClusterCommand& command, ClusterJob& job, ClusterOptions options,
                     bool may_cut) {
    const std::vector<std::filesystem::path> files(command.files.forests.begin(),
                                                   command.files.forests.end());
    const PairOptions search = search_of(command, options.execution);
    options.pairs = [&](const PairSink& sink) {
        const auto take = [&](std::span<const Pair> pairs) {
            const unsigned farthest = std::ranges::max(pairs, {}, &Pair::distance).distance;
            if (!may_cut && farthest > options.max_distance)
                throw OptionError(fmt::format(
                    "--merge: a pair is at distance {}; give the -d of the shards", farthest));
            sink(pairs);
        };
        job.warn(read_parts(files, job.sequences(), search, command.common.ids, take));
    };
    return find_clusters(job.sequences(), options);
}

// Only the root gets the clusters.
Clusters merge_processes(ProcessGroup& processes, const Sequences& sequences,
                         ClusterOptions options) {
    processes.check_same_input(sequences);
    const Clusters own = forest_of_shard(sequences, options, processes.shard());
    PairStats stats = own.stats;
    processes.add_up(stats);
    options.pairs = [&](const PairSink& sink) { processes.gather(own.forest, sink); };
    if (!processes.is_root()) {
        options.pairs({});
        return {};
    }
    Clusters clusters = find_clusters(sequences, options);
    stats += {.phases = clusters.stats.phases};
    clusters.stats = stats;
    return clusters;
}

// Every process holds all records.
void run_whole(const ClusterCommand& command, ClusterJob& job, ClusterOptions options,
               ProcessGroup& processes, bool has_distance) {
    options.execution = job.job().counted_execution("clustering", job.sequences().size(),
                                                    options.forest || !processes.is_single());
    if (command.files.forests.empty())
        job.warn(search_warnings(job.sequences(), search_of(command, options.execution)));
    if (!processes.is_single()) {
        const Clusters clusters = merge_processes(processes, job.sequences(), options);
        if (processes.is_root()) job.finish(clusters, summary_of(options));
    } else if (!command.files.forests.empty()) {
        job.finish(merge_files(command, job, options, has_distance), summary_of(options));
    } else {
        job.finish(find_clusters(job.sequences(), options), summary_of(options));
    }
}

// Whether the output is a line for each record, and nothing else.
bool writes_lines_alone(const ClusterFiles& files) {
    return files.style.format == ClusterFormat::tsv && !files.table && !files.names_column &&
           files.keep.empty() && files.forests.empty() &&
           (files.representatives + files.report + files.forest + files.newick + files.compare)
               .empty();
}

void run_divided(const ClusterCommand& command, CommonOptions common, const ClusterOptions& options,
                 ProcessGroup& processes) {
    common.read = with_samples(common.read, false);
    common.read.keep_names = common.ids != Ids::number;
    Job job(common, {});
    job.run([&] {
        const FileStats stats = job.search_files(
            processes, "", command.search, [&](const InputFiles& input, const PairOptions& search) {
                return write_file_clusters(input, search, common.ids, job.output());
            });
        return with_clusters(summary_of(options), stats.clusters, stats.search);
    });
}

void run(const ClusterCommand& command, const CLI::App& parsed, ProcessGroup& processes) {
    const ClusterOptions options = checked_options(command, parsed, processes);
    if (command.sharded) {
        Job job(command.common, {});
        job.within_limit([&] { run_shard(command, job, options); });
        return;
    }
    const CommonOptions common = options_for_process(processes, command.common);
    if (divides(processes, common) && writes_lines_alone(command.files) && !common.read.aligned) {
        run_divided(command, common, options, processes);
        return;
    }
    require_shared_input(processes, common);
    const ClusterFiles files =
        processes.is_root() ? command.files : ClusterFiles{.style = command.files.style};
    ClusterJob job(common, files);
    job.job().within_limit(
        [&] { run_whole(command, job, options, processes, parsed.count("--distance") > 0); });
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
    for (const char* other : {"--merge", "--format", "--representatives", "--report", "--compare",
                              "--forest", "--newick", "--keep", "--sample-column", "--sample-from",
                              "--sample-sheet", "--cluster-column"})
        shard->excludes(other);
}

}  // namespace

void add_cluster_command(CLI::App& app, ProcessGroup& processes) {
    const auto options = std::make_shared<ClusterCommand>();
    CLI::App& command = *app.add_subcommand("cluster", "Clusters of the pair graph");
    command.footer(R"(Writes a line for each record: representative TAB member.

Examples:
  slidesort cluster -d 1 amplicons.fa --representatives otus.fa --report otus.html
  slidesort cluster -d 2 --method message-passing --format starcode barcodes.tsv
  slidesort cluster --method directional --metric hamming --ids sequence umis.txt
  slidesort cluster -e 0.03 --method sphere --by-centre --format samples *.fq.gz -o otus.tsv
  slidesort cluster -d 2 R1.fq.gz --mate R2.fq.gz --keep kept1.fq.gz --keep kept2.fq.gz
  slidesort cluster -d 3 reads.fq.gz --forest forest.tsv --newick trees.nwk)");
    add_common_options(command, options->common);
    add_distance_options(command, options->search, options->common.read);
    add_choice(command, "--method", options->options.method, kMethods,
               "single (default) gives connected components; directional follows UMI-tools; "
               "message-passing and sphere follow starcode")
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
    add_memory_options(command, options->common);
    add_group_options(command, options->common.read);
    add_cluster_file_options(command, options->files, options->common.read);
    add_file(command, "--forest", options->files.forest,
             "Write the minimum spanning forest, in the format of pairs")
        ->group("Output");
    add_file(command, "--newick", options->files.newick, "Write a dendrogram for each cluster")
        ->group("Output");
    if (processes.is_single()) add_shard_and_merge_options(command, *options);
    command.callback([options, &command, &processes] {
        settle_distance_options(command, options->search, options->common.read);
        run(*options, command, processes);
    });
}

}  // namespace slidesort::cli
