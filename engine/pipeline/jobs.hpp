// The jobs, with the settings that tests change.
#pragma once

#include <slidesort/divided.hpp>

#include "engine/pairs/request.hpp"

namespace slidesort::detail {

// find_pairs, or count_pairs if `sink` is null.
PairStats search(const Request& request, const PairSink* sink);
// The same against the keys of an Index. Nothing if the options have no index, or if its first
// records are all that it has and are better searched as they are. `other`, if given, takes the
// place of the search: its options have the records that may be partners as their reference.
using AgainstPartners = std::function<PairStats(const PairOptions&)>;
std::optional<PairStats> search_by_keys(const Sequences& batch, const PairOptions& options,
                                        const PairSink* sink, const AgainstPartners& other = {});
// write_file_pairs, or count_file_pairs if `output` is null.
FileStats search_files(const InputFiles& input, const PairOptions& options,
                       const PairColumns& columns, Output* output, const Tuning& tuning);
FileStats pair_files(InputFiles input, const PairOptions& given, const PairOutputs& outputs,
                     const Tuning& tuning);
FileStats write_file_samples(const InputFiles& given, const PairOptions& options, Output& output,
                             const Tuning& tuning);
Clusters find_clusters(const Sequences& sequences, const ClusterOptions& options,
                       const Tuning& tuning);
FileStats cluster_files(const InputFiles& input, const ClusterOptions& given,
                        const ClusterOutputs& outputs, Clusters* result, const Tuning& tuning);

}  // namespace slidesort::detail
