// write_file_clusters.
#include <slidesort/cluster_output.hpp>
#include <slidesort/counted_memory.hpp>

#include "engine/divide/cluster_lines.hpp"
#include "engine/divide/file_search.hpp"
#include "engine/divide/items/merge_items.hpp"
#include "engine/divide/shared_output.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort {
namespace detail {
namespace {

// Beside the collection, find_clusters has 4 bytes for each record that no resource counts.
constexpr std::uint64_t kResultBytesPerRecord = sizeof(std::uint32_t);

// None if that meets the limit.
std::optional<FileStats> cluster_in_memory(Workspace& work, const FileInput& input,
                                           const PairOptions& options, Ids ids, Output& output) {
    const std::uint64_t uncounted = kResultBytesPerRecord * input.first.records;
    CountedMemory memory(work.memory(), work.load_bytes() - std::min(work.load_bytes(), uncounted));
    Execution execution = options.execution;
    execution.memory = work.limited() ? &memory : work.memory();
    Sequences sequences(nullptr);
    Clusters clusters;
    try {
        Runtime runtime(execution);
        sequences = load_items(runtime, work, input.kind, {input.first.items()});
        clusters = find_clusters(sequences, {.max_distance = options.max_distance,
                                             .model = options.model,
                                             .chain_length = options.chain_length,
                                             .execution = execution});
    } catch (const CountedMemory::OverLimit&) {
        return std::nullopt;
    }
    write_clusters(sequences, clusters, {.ids = ids, .execution = work.runtime().execution()},
                   output);
    FileStats stats = input.stats(clusters.stats);
    stats.clusters = clusters.count;
    return stats;
}

FileStats cluster_in_ranges(Workspace& work, FileInput& input, const PairOptions& options,
                            const Tuning& tuning, Ids ids, Output& output) {
    PairStats stats;
    PhaseClock clock(work.runtime(), stats);
    const std::uint64_t records = input.first.records;
    work.plan_for(2 * volume_of(input.first.items()).bytes);
    auto components = std::make_unique<Components>(work, records);
    MergedItems merged =
        merge_items(work, input.first.items(),
                    {input.kind.alphabet, options.model.unknown, false, true,
                     [&](std::uint32_t a, std::uint32_t b) { components->join(a, b); }});
    stats.distinct = merged.distinct;
    clock.end("merge");

    const auto join = [&](const Sequences& load, const PairSource& pairs) {
        pairs([&, &numbers = load.store().numbers](std::span<const Pair> batch) {
            for (const Pair& pair : batch)
                components->join(numbers[pair.first], numbers[pair.second]);
        });
    };
    stats += search_ranges({work, input.model, input.kind, tuning, Wanted::connections, join},
                           {merged.items[0]});
    clock.end("search");

    components->close();
    PairSorter lines(work, records, false);
    const std::uint64_t clusters = add_cluster_lines(work,
                                                     {std::move(input.first),
                                                      {std::move(merged.items)},
                                                      *components,
                                                      input.kind,
                                                      options.model.unknown,
                                                      ids},
                                                     lines);
    components = nullptr;
    clock.end("cluster");

    SharedOutput shared(work, output);
    lines.drain([&](std::span<const SortedEntry> entries) { shared.write_sorted(entries); },
                [&] { shared.end_turn(); });
    clock.end("write");
    FileStats result = input.stats(stats);
    result.clusters = clusters;
    return result;
}

}  // namespace

FileStats cluster_files(const InputFiles& input, const PairOptions& options, Ids ids,
                        Output& output, const Tuning& tuning) {
    if (!input.against.empty() || options.unique)
        throw OptionError("clusters are made of all records of one collection");
    return with_workspace(input, options, tuning, [&](Workspace& work, const Tuning& own) {
        FileInput read(work, input, options, own, {.names = ids == Ids::name, .weights = true});
        read.read();
        std::optional<FileStats> stats;
        if (read.is_small(read.first)) stats = cluster_in_memory(work, read, options, ids, output);
        return stats ? *stats : cluster_in_ranges(work, read, options, own, ids, output);
    });
}

}  // namespace detail

FileStats write_file_clusters(const InputFiles& input, const PairOptions& options, Ids ids,
                              Output& output) {
    return detail::cluster_files(input, options, ids, output);
}

}  // namespace slidesort
