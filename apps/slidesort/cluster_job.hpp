// The inputs and outputs that cluster, est and nr share.
#pragma once

#include <string>

#include "apps/slidesort/job.hpp"

namespace slidesort::cli {

// An empty path is a file that was not asked for.
struct ClusterFiles {
    ClusterStyle style;
    std::string representatives{};
    std::vector<std::string> keep{};  // the second takes the mates
    bool table = false;               // in place of the style's format
    bool names_column = false;        // whether the style's cluster_column was given
    std::string report{};
    std::string forest{};
    std::string newick{};

    std::vector<std::string> forests{};  // to merge
    std::string compare{};
    std::string against{};  // is read after the input, into the same collection
};

// --format and its options, --representatives, --keep, --report and --compare.
void add_cluster_file_options(CLI::App& command, ClusterFiles& files, ReadOptions& read);

// Completes a summary that says how the clusters were made.
Summary with_clusters(Summary summary, std::uint64_t count, const PairStats& stats);

class ClusterJob {
public:
    // Opens the outputs and reads the inputs.
    ClusterJob(const CommonOptions& options, const ClusterFiles& files);

    [[nodiscard]] const Sequences& sequences() const { return sequences_; }
    [[nodiscard]] Execution execution() { return job_.execution("clustering"); }

    [[nodiscard]] Job& job() { return job_; }
    void warn(std::span<const Warning> warnings) { job_.warn(warnings); }

    // Writes and commits all outputs. `summary` says how the clusters were made.
    void finish(const Clusters& clusters, Summary summary);

private:
    void score(const Clusters& clusters, JsonObject& json) const;

    const ClusterFiles& files_;
    Job job_;
    Sequences sequences_;
    ReferenceClusters reference_;
};

}  // namespace slidesort::cli
