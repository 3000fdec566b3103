// Writes clusters. Each function writes the same bytes on every run, and does not commit.
#pragma once

#include <cstdint>
#include <string>

#include <slidesort/clusters.hpp>
#include <slidesort/output.hpp>

namespace slidesort {

enum class ClusterFormat : std::uint8_t {
    tsv,       ///< representative TAB member, for each record
    clstr,     ///< as CD-HIT
    starcode,  ///< any group, sequence and total abundance, for each cluster, largest first
    wcd,       ///< a line of record numbers for each cluster
    uc,        ///< as vsearch --uc
    samples,   ///< as vsearch --otutabout; the sequences must have been read with their samples
    levels,    ///< a header, and for each record the first of its cluster at each of the levels
};

struct ClusterStyle {
    ClusterFormat format = ClusterFormat::tsv;
    Ids ids = Ids::name;
    /// Set ";size=" in each representative's header to its cluster's total abundance. With
    /// Abundance::swarm or suffix, set the number at the end of its name instead.
    bool sizes = false;
    /// The report's heading.
    std::string title = "Clusters";
    Execution execution{};
    /// As `sizes`, but only in the headers that have a size already.
    bool update_sizes = false;
    /// The heading for write_labelled_table().
    std::string cluster_column = "cluster_id";
    /// If not empty, a cluster is named by this prefix and its place in cluster_places(), from 1.
    std::string relabel{};
    /// For the report to show.
    std::string command_line{};
};

/// For each record, the place of its cluster by falling abundance, from 0, or kLeftOut. This is the
/// order of ClusterFormat::samples.
std::vector<std::uint32_t> cluster_places(const Sequences& sequences, const Clusters& clusters,
                                          const Execution& execution = {});

void write_clusters(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                    Output& output);

/// FASTA, in input order. Headers are whole if they were kept in reading, and otherwise names. With
/// `relabel`, they are the clusters' names, in the order of those.
void write_representatives(const Sequences& sequences, const Clusters& clusters,
                           const ClusterStyle& style, Output& output);

// These two copy from the input files, which must have been read with `keep_records`.

/// The representatives' records as they came, in input order, under the first file's header. For
/// read pairs, and only then, `mates` takes the second reads.
void write_kept(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                Output& output, Output* mates = nullptr);

/// The input table with a column for the representative's number from 1, or nothing. It replaces
/// the column that has its heading, or else comes last.
void write_labelled_table(const Sequences& sequences, const Clusters& clusters,
                          const ClusterStyle& style, Output& output);

/// The forest, in the columns of write_pairs. Throws OptionError if there is none.
void write_forest(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output);

/// A dendrogram for each cluster, a line each. Throws OptionError if there is no forest.
void write_newick(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output);

/// One HTML page that needs no other file. It draws trees if there is a forest.
void write_report(const Sequences& sequences, const Clusters& clusters, const ClusterStyle& style,
                  Output& output);

/// Several of the above at once. A null output is not written.
struct ClusterOutputs {
    ClusterStyle style{};
    Output* clusters = nullptr;  ///< in the style's format
    Output* table = nullptr;
    Output* representatives = nullptr;
    Output* kept = nullptr;
    Output* kept_mates = nullptr;
    Output* forest = nullptr;
    Output* newick = nullptr;
    Output* report = nullptr;
};

/// Throws OptionError for a prefix that is not a word, or that none of the outputs would show.
void check_outputs(const ClusterOutputs& outputs);

/// These options, and whatever else the outputs need of the records.
ReadOptions read_options_for(const ClusterOutputs& outputs, ReadOptions options);

/// False if the reader of a pipe has gone. The other outputs are written all the same.
bool write_cluster_outputs(const Sequences& sequences, const Clusters& clusters,
                           const ClusterOutputs& outputs);

}  // namespace slidesort
