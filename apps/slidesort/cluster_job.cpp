#include "apps/slidesort/cluster_job.hpp"

#include <charconv>

#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

std::vector<std::string> other_inputs(const ClusterFiles& files) {
    std::vector<std::string> paths = files.forests;
    paths.insert(paths.end(), {files.compare, files.previous, files.against});
    return paths;
}

std::vector<std::string> checked_outputs(const CommonOptions& options, const ClusterFiles& files) {
    if (files.table && options.read.column.empty())
        throw OptionError("--format table adds a column to a table, so it needs --column");
    if (!files.table && files.names_column)
        throw OptionError("--cluster-column needs --format table");
    if (!files.keep.empty() && files.keep.size() != (options.read.mates.empty() ? 1 : 2))
        throw OptionError("--keep is given twice with --mate, and otherwise once");
    std::vector<std::string> paths = files.keep;
    paths.insert(paths.end(),
                 {files.representatives, files.report, files.forest, files.newick, files.changes});
    return paths;
}

void add_size_and_name_options(CLI::App& command, ClusterFiles& files) {
    const auto set_size = [&files](const std::string& text) {
        const char* const end = text.data() + text.size();
        const auto [stop, error] = std::from_chars(text.data(), end, files.min_size);
        if (error != std::errc() || stop != end)
            throw CLI::ValidationError("--min-size",
                                       fmt::format("'{}' is not a whole number of 64 bits", text));
    };
    command
        .add_option_function<std::string>("--min-size", set_size,
                                          "Leave out clusters whose total abundance is under N")
        ->type_name("N")
        ->group("Output");
    command
        .add_option("--relabel", files.style.relabel,
                    "Name the clusters PREFIX1, PREFIX2, ... by falling abundance, in every output")
        ->type_name("PREFIX")
        ->check([](const std::string& text) { return text.empty() ? "the prefix is empty" : ""; })
        ->group("Output");
}

}  // namespace

void add_cluster_file_options(CLI::App& command, ClusterFiles& files, ReadOptions& read) {
    files.command = &command;
    add_choice<ClusterFormat>(
        command, "--format", files.style.format,
        {{"tsv", ClusterFormat::tsv},
         {"clstr", ClusterFormat::clstr},
         {"starcode", ClusterFormat::starcode},
         {"wcd", ClusterFormat::wcd},
         {"uc", ClusterFormat::uc},
         {"samples", ClusterFormat::samples},
         {"table", ClusterFormat::tsv}},
        "Default: tsv, representative TAB member. samples is an OTU table, and "
        "table is the input with a column cluster_id")
        ->each([&files](const std::string& name) { files.table = name == "table"; })
        ->group("Output");
    command
        .add_option("--cluster-column", files.style.cluster_column,
                    "The heading for --format table; a column that has it already is replaced")
        ->type_name("NAME")
        ->each([&files](const std::string& /*heading*/) { files.names_column = true; })
        ->group("Output");
    add_size_and_name_options(command, files);
    add_sample_options(command, read, "Output");
    command
        .add_option("--keep", files.keep,
                    "Write the representatives' records exactly as they came; twice with --mate")
        ->type_name("FILE")
        ->allow_extra_args(false)
        ->check(
            [](const std::string& path) { return path.empty() ? "the file name is empty" : ""; })
        ->group("Output");
    add_file(command, "--representatives", files.representatives,
             "Write the representatives as FASTA")
        ->group("Output");
    add_file(command, "--report", files.report, "Write an HTML page with plots of the result")
        ->group("Output");
    add_file(command, "--compare", files.compare,
             "Score the result against the clusters in this file")
        ->group("Output");
}

ClusterFiles to_nowhere(ClusterFiles files) {
    for (std::string* path :
         {&files.representatives, &files.report, &files.forest, &files.newick}) {
        if (!path->empty()) *path = "/dev/null";
    }
    std::ranges::fill(files.keep, "/dev/null");
    files.compare.clear();
    files.previous.clear();
    files.changes.clear();
    return files;
}

ClusterJob::ClusterJob(const CommonOptions& options, const ClusterFiles& files, Summary how)
    : files_(files),
      job_(options, other_inputs(files), checked_outputs(options, files)),
      summary_(std::move(how)) {
    const auto output = [&](const std::string& path) {
        return path.empty() ? nullptr : &job_.output(path);
    };
    outputs_ = {.style = files.style,
                .clusters = files.table ? nullptr : &job_.output(),
                .table = files.table ? &job_.output() : nullptr,
                .representatives = output(files.representatives),
                .kept = files.keep.empty() ? nullptr : output(files.keep[0]),
                .kept_mates = files.keep.size() < 2 ? nullptr : output(files.keep[1]),
                .forest = output(files.forest),
                .newick = output(files.newick),
                .report = output(files.report)};
    check_outputs(outputs_);
    ClusterStyle& style = outputs_.style;
    if (files.command != nullptr) style.command_line = command_line_of(*files.command);
    style.ids = options.ids;
    style.update_sizes = true;
    style.execution = job_.execution("writing");
    const std::vector<std::string>& inputs = options.files;
    style.title = fmt::format(
        "Clusters {} of {}{}", summary_.result,
        inputs[0] == "-" ? "standard input" : std::filesystem::path(inputs[0]).filename().string(),
        inputs.size() > 1 ? " and " + counted(inputs.size() - 1, "other file") : "");
}

ReadOptions ClusterJob::read_options() const {
    ReadOptions read =
        with_samples(job_.options().read,
                     !files_.report.empty() || files_.style.format == ClusterFormat::samples);
    read.keep_names = job_.options().ids != Ids::number || !files_.compare.empty();
    return read_options_for(outputs_, read);
}

void ClusterJob::inspect(const Sequences& sequences, std::span<const unsigned> levels) {
    if (!files_.previous.empty()) {
        previous_ = read_previous_levels(files_.previous, sequences, levels, job_.options().ids);
        job_.warn(previous_.warnings);
        sequences_ = sequences;
    }
    if (files_.compare.empty()) return;
    reference_ = read_reference_clusters(files_.compare, sequences, job_.options().ids);
    job_.warn(reference_.warnings);
}

void ClusterJob::note_levels(const Clusters& clusters) {
    JsonObject counts;
    for (const Level& level : clusters.levels) {
        counts.add(std::to_string(level.distance), level.count);
        summary_.more += fmt::format("{} {} at d{}", summary_.more.empty() ? "; by level" : ",",
                                     grouped(level.count), level.distance);
    }
    summary_.json.add("levels", counts);
    if (!sequences_) return;
    const std::vector<Change> changes = find_changes(*sequences_, clusters, previous_);
    summary_.more += "; " + counted(changes.size(), "change");
    summary_.json.add("changes", changes.size());
    std::string lines;
    for (const auto& [level, old_name, new_name] : changes)
        lines += fmt::format("{}\t{}\t{}\n", level, old_name, new_name);
    try {
        job_.output(files_.changes).write(lines);
    } catch (const OutputClosed&) {
        summary_.quiet = true;  // after `| head`, the other files are still committed
    }
}

void ClusterJob::finish(const FileStats& stats, const Clusters& clusters) {
    summary_.result = fmt::format("{} {}", counted(stats.clusters, "cluster"), summary_.result);
    summary_.json.add("clusters", stats.clusters);
    summary_.stats = stats.search;
    summary_.quiet = stats.output_closed;
    if (const auto small = stats.left_out.find(kSmallCluster); small != stats.left_out.end())
        job_.note_left_out(small->first, small->second);
    if (!clusters.levels.empty()) note_levels(clusters);
    if (!files_.compare.empty()) {
        const Agreement score = compare_clusters(clusters, reference_.labels);
        summary_.json.add("compare", JsonObject()
                                         .add("records", score.records)
                                         .add("sensitivity", score.sensitivity)
                                         .add("ppv", score.ppv)
                                         .add("jaccard", score.jaccard));
        // The user asked for the score, so --quiet does not hide it.
        print_line(
            fmt::format("slidesort: sensitivity {:.4f}, PPV {:.4f}, Jaccard {:.4f} on {} of {}",
                        score.sensitivity, score.ppv, score.jaccard,
                        counted(score.records, "record"), files_.compare));
    }
    job_.finish(summary_);
}

void ClusterJob::run(const std::function<Clusters(const Sequences&, const Execution&)>& cluster) {
    ReadOptions read = read_options();
    std::vector<std::string> inputs = job_.options().files;
    if (!files_.against.empty()) {
        read.column_optional = true;
        read.against_files = 1;
        inputs.push_back(files_.against);
    }
    const Sequences sequences = job_.read(inputs, read);
    inspect(sequences);
    Clusters clusters = cluster(sequences, job_.execution("clustering"));

    const Stopwatch clock;
    drop_small_clusters(sequences, clusters, files_.min_size, outputs_.style.execution);
    FileStats stats{.clusters = clusters.count, .search = clusters.stats};
    if (clusters.in_small_clusters > 0) stats.left_out[kSmallCluster] = clusters.in_small_clusters;
    stats.output_closed = !write_cluster_outputs(sequences, clusters, outputs_);
    stats.search.phases.push_back({"write", clock.seconds()});
    finish(stats, clusters);
}

}  // namespace slidesort::cli
