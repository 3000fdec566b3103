#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include <slidesort/execution.hpp>
#include <slidesort/pairs.hpp>
#include <slidesort/sequences.hpp>

namespace slidesort {

/// The representative of a record that takes no part: it is empty, was skipped, or is in a
/// cluster that is too small.
inline constexpr std::uint32_t kLeftOut = ~std::uint32_t{0};

/// How alike a member and its representative are.
struct Likeness {
    double identity = 1;
    bool reverse = false;
};

/// The single-link clusters at one distance.
struct Level {
    unsigned distance = 0;
    /// For each record, the first record of its cluster, or kLeftOut.
    std::vector<std::uint32_t> first{};
    std::uint64_t count = 0;
};

/// A partition of the records. It is the same on every run.
struct Clusters {
    /// For each record, the record that stands for its cluster.
    std::vector<std::uint32_t> representative{};
    /// The number of clusters.
    std::uint64_t count = 0;
    bool both_strands = false;
    /// So many records at the end were given as representatives. Those that got no member are left
    /// out, and the others are not written as members or as new representatives.
    std::size_t existing = 0;
    /// For each record, if the job measures it.
    std::vector<Likeness> likeness{};
    /// If a forest was asked for: a minimum spanning tree of each cluster, in order of distance.
    std::vector<Pair> forest{};
    /// With the forest: how many clusters the same method finds at distance 0, 1, 2, ...
    std::vector<std::uint64_t> count_by_distance{};
    /// Its `pairs` are pairs of distinct sequences, without those that were skipped as needless.
    PairStats stats{};
    /// One for each of ClusterOptions::levels. The other members are those of the largest.
    std::vector<Level> levels{};
    /// How many records drop_small_clusters() has left out.
    std::uint64_t in_small_clusters = 0;
};

/// The reason under which FileStats::left_out counts those.
inline constexpr const char* kSmallCluster = "small_cluster";

/// Sequences rank by abundance, highest first, then alphabetically.
enum class ClusterMethod : std::uint8_t {
    single,           ///< connected components
    directional,      ///< a claims b, and all that b claims, if count(a) >= 2 count(b) - 1
    message_passing,  ///< each joins its nearest neighbour that is `ratio` times as abundant
    sphere,           ///< each unclaimed one, in rank order, claims the neighbours it is closest to
    swarm,            ///< a claims b, and all that b claims, if count(a) >= count(b)
};

struct ClusterOptions {
    unsigned max_distance = 1;
    DistanceModel model{};
    ClusterMethod method = ClusterMethod::single;
    /// For message passing: from 1 to 10^9, taken to six decimals.
    double ratio = 5;
    /// Fill in Clusters::forest and Clusters::count_by_distance.
    bool forest = false;
    /// As in PairOptions.
    unsigned chain_length = 0;
    /// For single link: cluster by the pairs of this shard alone.
    Shard shard{};
    /// For single link: take the pairs within the distance from here, and do not search. The
    /// forests of all shards give the clusters and the forest of the whole.
    PairSource pairs{};
    Execution execution{};
    /// For spheres: a cluster's representative is the first record of its centre, which a member
    /// may outrank.
    bool by_centre = false;
    /// As in PairOptions. The result is not counted.
    std::uint64_t max_memory = 0;
    /// For single link: fill in Clusters::levels for these distances. The largest takes the place
    /// of `max_distance`.
    std::vector<unsigned> levels{};
    /// For swarm: a cluster of total abundance under 3 then joins that of the top-ranked sequence,
    /// among those of 3 or more, that is within twice the distance of one of its members.
    bool fastidious = false;
    /// As drop_small_clusters().
    std::uint64_t min_size = 0;
};

/// As for PairOptions.
void check_options(const ClusterOptions& options, bool aligned = false);

/// Merges identical sequences, adding their abundances, and clusters those within the distance. A
/// cluster's representative is the first record of its top-ranked sequence.
Clusters find_clusters(const Sequences& sequences, const ClusterOptions& options);

/// Leaves out the clusters whose total abundance is under `min_size`, also from the forest and from
/// each level. Clusters::count_by_distance still counts them.
void drop_small_clusters(const Sequences& sequences, Clusters& clusters, std::uint64_t min_size,
                         const Execution& execution = {});

/// What a user should be told about clusters that were found with these options: that single
/// linkage has chained a large share of the records. cluster_files() warns by itself.
std::vector<Warning> cluster_warnings(const Sequences& sequences, const ClusterOptions& options,
                                      const Clusters& clusters);

/// The minimum spanning forest of pairs that stream past, in 16 bytes a record. It does not depend
/// on their order.
class SpanningForest {
public:
    explicit SpanningForest(std::size_t records, const Execution& execution = {});
    SpanningForest(const SpanningForest&) = delete;
    SpanningForest& operator=(const SpanningForest&) = delete;
    ~SpanningForest();

    /// Safe from several threads at once. Throws OptionError for a record that is out of range, or
    /// a distance over kMaxDistance.
    void add(std::span<const Pair> pairs);
    /// In order of distance. Not while pairs are being added.
    [[nodiscard]] std::vector<Pair> edges() const;

private:
    struct State;
    std::unique_ptr<State> state_;
};

}  // namespace slidesort
