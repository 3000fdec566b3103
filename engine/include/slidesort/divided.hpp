// Jobs from files to outputs. They hold the records in memory if they can, and otherwise divide
// them among temporary files, among processes, or both.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <map>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include <slidesort/cluster_output.hpp>

namespace slidesort {

/// A message for each rank, or from each, in the order of the ranks.
struct Messages {
    /// Each message is padded to a multiple of this, so that 31 bits count a round of any size.
    static constexpr std::size_t kUnit = 64;
    static constexpr std::size_t padded(std::size_t size) {
        return (size + kUnit - 1) / kUnit * kUnit;
    }

    /// Starts the next rank's message.
    void add(std::string_view start = {});
    /// Appends to the last message.
    void extend(std::string_view more);
    /// Keeps the memory for the next round.
    void clear();
    /// Each message without its padding. The views last until a message is changed.
    [[nodiscard]] std::vector<std::string_view> views() const;

    std::vector<char> bytes;
    std::vector<std::size_t> sizes;  ///< without the padding
};

/// The processes that share a search, such as those of MPI. The base class is one process.
class Ranks {
public:
    Ranks() = default;
    Ranks(const Ranks&) = delete;
    Ranks& operator=(const Ranks&) = delete;
    virtual ~Ranks() = default;

    /// Counted from 0.
    [[nodiscard]] virtual unsigned rank() const { return 0; }
    [[nodiscard]] virtual unsigned size() const { return 1; }
    /// Every rank calls this equally often, on one thread at a time.
    virtual void exchange(const Messages& sent, Messages& received) { received = sent; }
};

/// Of all ranks together.
struct FileStats {
    std::uint64_t records = 0;  ///< with the reference's
    Alphabet alphabet = Alphabet::dna;
    std::uint64_t clusters = 0;
    PairStats search{};                               ///< its first phase is "read"
    std::map<std::string, std::uint64_t> left_out{};  ///< as Sequences::left_out(), on rank 0
    bool output_closed = false;  ///< the reader of one of ClusterOutputs has gone
};

struct InputFiles {
    std::vector<std::filesystem::path> files;
    /// If not empty, the reference that takes the place of PairOptions::against.
    std::filesystem::path against{};
    ReadOptions read{};
    /// If set, every rank makes the same call. Rank 0 alone writes to its output, and is warned.
    Ranks* ranks = nullptr;
    /// The same warning may come more than once.
    std::function<void(const Warning&)> warn{};
    /// If set, every rank holds all records. This gets them before they are searched, and they last
    /// until the job ends.
    std::function<void(const Sequences&)> inspect{};
    /// Gets what is known so far before each search, for a job that then ends in an exception.
    std::function<void(const FileStats&)> before_search{};
};

// In these, `options.max_memory` covers the records too. None commits its output.

/// As write_pairs.
FileStats write_file_pairs(const InputFiles& input, const PairOptions& options,
                           const PairColumns& columns, Output& output);

/// As count_pairs.
FileStats count_file_pairs(const InputFiles& input, const PairOptions& options);

/// As write_pair_outputs. It reads whatever the outputs need of a record.
FileStats pair_files(const InputFiles& input, const PairOptions& options,
                     const PairOutputs& outputs);

/// As overlap_samples and write_sample_overlap. The table need not fit in memory.
FileStats write_file_samples(const InputFiles& input, const PairOptions& options, Output& output);
/// As find_clusters and write_cluster_outputs. It reads whatever the outputs need of a record, and
/// finds the forest if they need that. Every rank has the same outputs. `result`, if given, gets
/// the clusters on rank 0. A report and levels need all records in memory.
FileStats cluster_files(const InputFiles& input, const ClusterOptions& options,
                        const ClusterOutputs& outputs, Clusters* result = nullptr);
/// The single-link clusters of those pairs, as ClusterFormat::tsv.
FileStats write_file_clusters(const InputFiles& input, const PairOptions& options, Ids ids,
                              Output& output);

}  // namespace slidesort
