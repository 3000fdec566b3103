#include "apps/slidesort/cluster_job.hpp"

#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

std::vector<std::string> other_inputs(const ClusterFiles& files) {
    std::vector<std::string> paths = files.forests;
    paths.insert(paths.end(), {files.compare, files.against});
    return paths;
}

}  // namespace

void add_cluster_file_options(CLI::App& command, ClusterFiles& files) {
    add_choice<ClusterFormat>(command, "--format", files.style.format,
                              {{"tsv", ClusterFormat::tsv},
                               {"clstr", ClusterFormat::clstr},
                               {"starcode", ClusterFormat::starcode},
                               {"wcd", ClusterFormat::wcd}},
                              "Default: tsv, representative TAB member")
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

ClusterJob::ClusterJob(const CommonOptions& options, const ClusterFiles& files)
    : files_(files),
      job_(options, other_inputs(files),
           {files.representatives, files.report, files.forest, files.newick}),
      sequences_([&] {
          ReadOptions read = options.read;
          read.keep_headers = !files.representatives.empty();
          read.keep_names =
              options.ids != Ids::number || read.keep_headers || !files.compare.empty();
          read.column_optional = !files.against.empty();
          read.against_files = files.against.empty() ? 0 : 1;
          std::vector<std::string> inputs = options.files;
          if (!files.against.empty()) inputs.push_back(files.against);
          return job_.read(inputs, read);
      }()) {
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
    style.execution = job_.execution("writing");
    const std::vector<std::string>& inputs = job_.options().files;
    style.title = fmt::format(
        "Clusters {} of {}{}", summary.result,
        inputs[0] == "-" ? "standard input" : std::filesystem::path(inputs[0]).filename().string(),
        inputs.size() > 1 ? " and " + counted(inputs.size() - 1, "other file") : "");

    using Writer = decltype(&write_clusters);
    bool closed = false;
    for (const auto& [path, write] : std::initializer_list<std::pair<std::string, Writer>>{
             {files_.representatives, write_representatives},
             {files_.forest, write_forest},
             {files_.newick, write_newick},
             {files_.report, write_report},
             {job_.options().output, write_clusters}}) {
        try {
            if (!path.empty()) write(sequences_, clusters, style, job_.output(path));
        } catch (const OutputClosed&) {
            closed = true;  // after `| head`, the other files are still written
        }
    }
    summary.result = fmt::format("{} {}", counted(clusters.count, "cluster"), summary.result);
    summary.json.add("clusters", clusters.count);
    if (!files_.compare.empty()) score(clusters, summary.json);
    summary.stats = clusters.stats;
    summary.stats.phases.push_back({"write", clock.seconds()});
    summary.quiet = closed;
    job_.finish(summary);
}

}  // namespace slidesort::cli
