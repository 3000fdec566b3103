#include "apps/slidesort/cluster_job.hpp"

#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

std::vector<std::string> other_inputs(const ClusterFiles& files) {
    std::vector<std::string> paths = files.forests;
    paths.insert(paths.end(), {files.compare, files.against});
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
    paths.insert(paths.end(), {files.representatives, files.report, files.forest, files.newick});
    return paths;
}

}  // namespace

void add_cluster_file_options(CLI::App& command, ClusterFiles& files, ReadOptions& read) {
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

Summary with_clusters(Summary summary, std::uint64_t count, const PairStats& stats) {
    summary.result = fmt::format("{} {}", counted(count, "cluster"), summary.result);
    summary.json.add("clusters", count);
    summary.stats = stats;
    return summary;
}

ClusterJob::ClusterJob(const CommonOptions& options, const ClusterFiles& files)
    : files_(files),
      job_(options, other_inputs(files), checked_outputs(options, files)),
      sequences_([&] {
          ReadOptions read =
              with_samples(options.read, files.style.format == ClusterFormat::samples);
          read.keep_records = files.table || !files.keep.empty();
          read.keep_headers = !files.representatives.empty();
          read.keep_names =
              options.ids != Ids::number || read.keep_headers || !files.compare.empty();
          read.column_optional = !files.against.empty();
          read.against_files = files.against.empty() ? 0 : 1;
          std::vector<std::string> inputs = options.files;
          if (!files.against.empty()) inputs.push_back(files.against);
          std::optional<Sequences> sequences;
          job_.within_limit([&] { sequences = job_.read(inputs, read); });
          return *sequences;
      }()) {
    if (!files.representatives.empty() && sequences_.has_parts())
        throw OptionError(
            "--representatives is FASTA, which has no place for several parts; use --keep");
    if (files.compare.empty()) return;
    reference_ = read_reference_clusters(files.compare, sequences_, options.ids);
    job_.warn(reference_.warnings);
}

// The user asked for the score, so --quiet does not hide it.
void ClusterJob::score(const Clusters& clusters, JsonObject& json) const {
    const Agreement score = compare_clusters(clusters, reference_.labels);
    json.add("compare", JsonObject()
                            .add("records", score.records)
                            .add("sensitivity", score.sensitivity)
                            .add("ppv", score.ppv)
                            .add("jaccard", score.jaccard));
    print_line(fmt::format("slidesort: sensitivity {:.4f}, PPV {:.4f}, Jaccard {:.4f} on {} of {}",
                           score.sensitivity, score.ppv, score.jaccard,
                           counted(score.records, "record"), files_.compare));
}

void ClusterJob::finish(const Clusters& clusters, Summary summary) {
    const Stopwatch clock;
    ClusterStyle style = files_.style;
    style.ids = job_.options().ids;
    style.update_sizes = true;
    style.execution = job_.counted_execution("writing", 0, false);
    const std::vector<std::string>& inputs = job_.options().files;
    style.title = fmt::format(
        "Clusters {} of {}{}", summary.result,
        inputs[0] == "-" ? "standard input" : std::filesystem::path(inputs[0]).filename().string(),
        inputs.size() > 1 ? " and " + counted(inputs.size() - 1, "other file") : "");

    using Writer =
        std::function<void(const Sequences&, const Clusters&, const ClusterStyle&, Output&)>;
    const Writer keep = [&](const Sequences& sequences, const Clusters& found,
                            const ClusterStyle& own, Output& output) {
        write_kept(sequences, found, own, output,
                   files_.keep.size() > 1 ? &job_.output(files_.keep.back()) : nullptr);
    };
    bool closed = false;
    for (const auto& [path, write] : std::initializer_list<std::pair<std::string, Writer>>{
             {files_.representatives, write_representatives},
             {files_.keep.empty() ? "" : files_.keep.front(), keep},
             {files_.forest, write_forest},
             {files_.newick, write_newick},
             {files_.report, write_report},
             {job_.options().output, files_.table ? write_labelled_table : write_clusters}}) {
        try {
            if (!path.empty()) write(sequences_, clusters, style, job_.output(path));
        } catch (const OutputClosed&) {
            closed = true;  // after `| head`, the other files are still written
        }
    }
    summary = with_clusters(std::move(summary), clusters.count, clusters.stats);
    if (!files_.compare.empty()) score(clusters, summary.json);
    summary.stats.phases.push_back({"write", clock.seconds()});
    summary.quiet = closed;
    job_.finish(summary);
}

}  // namespace slidesort::cli
