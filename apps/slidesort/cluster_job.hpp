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
    std::string changes{};
    std::uint64_t min_size = 0;
    const CLI::App* command = nullptr;  // whose arguments a report shows

    std::vector<std::string> forests{};  // to merge
    std::string compare{};
    std::string previous{};
    std::string against{};  // is read after the input, into the same collection
};

// --format and its options, --min-size, --relabel, --representatives, --keep, --report and
// --compare.
void add_cluster_file_options(CLI::App& command, ClusterFiles& files, ReadOptions& read);

// For a process that writes no output: the same outputs, which go nowhere.
ClusterFiles to_nowhere(ClusterFiles files);

class ClusterJob {
public:
    // Opens the outputs. `how` says how the clusters are made.
    ClusterJob(const CommonOptions& options, const ClusterFiles& files, Summary how);

    [[nodiscard]] Job& job() { return job_; }
    [[nodiscard]] const ClusterOutputs& outputs() const { return outputs_; }
    [[nodiscard]] ReadOptions read_options() const;
    // Reads the clusters of --compare, and these levels of --previous.
    void inspect(const Sequences& sequences, std::span<const unsigned> levels = {});
    // Commits the outputs, which have been written. `clusters` are needed only for --compare
    // and --levels.
    void finish(const FileStats& stats, const Clusters& clusters);

    // All of that, for a job that clusters the records in memory.
    void run(const std::function<Clusters(const Sequences&, const Execution&)>& cluster);

private:
    void note_levels(const Clusters& clusters);

    const ClusterFiles& files_;
    Job job_;
    Summary summary_;
    ClusterOutputs outputs_;
    ReferenceClusters reference_;
    PreviousLevels previous_;
    std::optional<Sequences> sequences_;  // only for --changes
};

}  // namespace slidesort::cli
