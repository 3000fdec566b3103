#include <array>

#include <slidesort/counted_memory.hpp>

#include "apps/python/bindings.hpp"
#include "apps/support/est_presets.hpp"

namespace slidesort::python {
namespace {

// slidesort/_cluster_results.py has this layout as a NumPy type.
static_assert(sizeof(Likeness) == 16);

// What a report shows besides: the number of distinct sequences, and of clusters by distance.
using ReportCounts = std::pair<std::uint64_t, std::vector<std::uint64_t>>;
// The distance and Level::first.
template <class Array>
using Levels = std::vector<std::pair<unsigned, Array>>;
// The number of clusters, the representatives, the forest, the likenesses, and last the number of
// records in clusters that were too small.
using ClusterArrays =
    std::tuple<std::uint64_t, Bytes, Bytes, Bytes, ReportCounts, Levels<Bytes>, std::uint64_t>;

template <class Job>
ClusterArrays clusters_of(const RunOptions& run, const Job& job) {
    const auto result = std::make_shared<Clusters>(run_interruptibly(run, job));
    Levels<Bytes> levels;
    levels.reserve(result->levels.size());
    for (Level& level : result->levels)
        levels.emplace_back(level.distance, bytes_of(std::span(level.first), result));
    return {result->count,
            bytes_of(std::span(result->representative), result),
            bytes_of(std::span(result->forest), result),
            bytes_of(std::span(result->likeness), result),
            {result->stats.distinct, result->count_by_distance},
            std::move(levels),
            result->in_small_clusters};
}

void make_cluster_options(ClusterOptions* options, ClusterMethod method, double ratio, bool forest,
                          bool by_centre, std::vector<unsigned> levels, bool fastidious,
                          std::uint64_t min_size) {
    ClusterOptions made{.method = method,
                        .ratio = ratio,
                        .forest = forest,
                        .by_centre = by_centre,
                        .levels = std::move(levels),
                        .fastidious = fastidious,
                        .min_size = min_size};
    // The search checks its own distance, whose limit depends on the records.
    ClusterOptions widest = made;
    widest.model.metric = Metric::hamming;
    check_options(widest, true);
    new (options) ClusterOptions(std::move(made));
}

ClusterOptions with_search(ClusterOptions options, const PairOptions& search) {
    options.max_distance = search.max_distance;
    options.model = search.model;
    options.chain_length = search.chain_length;
    options.shard = search.shard;
    options.max_memory = search.max_memory;
    return options;
}

// If `forests` is given, its pairs take the place of the search. Returns the warnings too.
std::pair<ClusterArrays, std::vector<std::string>> cluster(const Search& search,
                                                           ClusterOptions options,
                                                           const std::optional<GivenBytes>& forests,
                                                           const RunOptions& run) {
    options = with_search(std::move(options), search.options);
    if (forests)
        options.pairs = [pairs = values_in<Pair>(*forests)](const PairSink& sink) { sink(pairs); };
    std::vector<Warning> warnings;
    ClusterArrays arrays = clusters_of(run, [&](const Execution& execution) {
        options.execution = execution;
        Clusters clusters = find_clusters(search.sequences, options);
        options.execution.progress = {};
        warnings = cluster_warnings(search.sequences, options, clusters);
        return clusters;
    });
    return {std::move(arrays), lines_of(warnings)};
}

// Returns the warnings and the records that were left out too.
std::tuple<ClusterArrays, std::vector<std::string>, std::map<std::string, std::uint64_t>>
cluster_from_files(const std::vector<std::filesystem::path>& files, const ReadOptions& reading,
                   const PairOptions& search, ClusterOptions options, const RunOptions& run) {
    options = with_search(std::move(options), search);
    WarningList warnings;
    FileStats stats;
    ClusterArrays arrays = clusters_of(run, [&](const Execution& execution) {
        InputFiles input = streamed(files, reading, execution);
        input.warn = [&](const Warning& warning) { warnings.add(warning); };
        input.read.keep_names = false;
        options.execution = execution;
        Clusters clusters;
        stats = cluster_files(input, options, {.style = {.ids = Ids::number}}, &clusters);
        return clusters;
    });
    return {std::move(arrays), warnings.lines(), stats.left_out};
}

Clusters without_small(const Sequences& sequences, Clusters clusters, std::uint64_t min_size,
                       Execution execution) {
    execution.progress = {};
    drop_small_clusters(sequences, clusters, min_size, execution);
    return clusters;
}

// The window, word, threshold, seed length, alpha and beta.
using EstNumbers = std::tuple<unsigned, unsigned, unsigned, unsigned, unsigned, unsigned>;

EstOptions with_numbers(const EstNumbers& numbers, EstOptions options = {}) {
    std::tie(options.window, options.word, options.threshold, options.seed_length, options.alpha,
             options.beta) = numbers;
    return options;
}

void make_est_options(EstOptions* options, const EstNumbers& numbers, const EstNumbers& preset,
                      bool exhaustive, bool both_strands) {
    new (options) EstOptions(cli::without_unused_preset(
        with_numbers(numbers, {.exhaustive = exhaustive, .both_strands = both_strands}),
        with_numbers(preset)));
    check_options(*options);
}

ClusterArrays est(const Sequences& sequences, EstOptions options, std::uint64_t min_size,
                  const RunOptions& run) {
    return clusters_of(run, [&](const Execution& execution) {
        options.execution = execution;
        return without_small(sequences, cluster_ests(sequences, options), min_size, execution);
    });
}

nb::dict est_presets() {
    nb::dict presets;
    for (const auto& [name, of] : cli::est_presets())
        presets[nb::str(name.data(), name.size())] =
            EstNumbers{of.window, of.word, of.threshold, of.seed_length, of.alpha, of.beta};
    return presets;
}

void make_nr_options(NrOptions* options, double identity, NrFilter filter, unsigned chunk,
                     unsigned quantum, unsigned iterations, bool both_strands, std::size_t existing,
                     double min_coverage, Unknown unknown, NrLinkage linkage) {
    new (options) NrOptions{identity, filter, chunk,        quantum, iterations, both_strands,
                            existing, {},     min_coverage, unknown, linkage};
    check_options(*options);
}

std::vector<std::string> nr_warnings(const Sequences& sequences, NrOptions options,
                                     const RunOptions& run) {
    options.execution = run.execution();
    return lines_of(forecast_redundancy(sequences, options).warnings);
}

ClusterArrays nr(const Sequences& sequences, NrOptions options, std::uint64_t min_size,
                 const RunOptions& run) {
    return clusters_of(run, [&](const Execution& execution) {
        options.execution = execution;
        return without_small(sequences, remove_redundancy(sequences, options), min_size, execution);
    });
}

void make_clusters(Clusters* clusters, const RecordNumbers& representatives, std::uint64_t count,
                   bool both_strands, const GivenBytes& likeness, const GivenBytes& forest,
                   ReportCounts counts, const Levels<RecordNumbers>& levels,
                   std::uint64_t in_small_clusters) {
    new (clusters)
        Clusters{{representatives.data(), representatives.data() + representatives.size()},
                 count,
                 both_strands,
                 0,
                 values_in<Likeness>(likeness),
                 values_in<Pair>(forest),
                 std::move(counts.second),
                 {.distinct = counts.first}};
    clusters->in_small_clusters = in_small_clusters;
    clusters->levels.reserve(levels.size());
    for (const auto& [distance, first] : levels)
        clusters->levels.push_back({distance, {first.data(), first.data() + first.size()}});
}

// Returns the warnings too.
auto changes_since(const Sequences& sequences, const Clusters& clusters,
                   const std::filesystem::path& file, Ids ids, const RunOptions& run) {
    return run_interruptibly(run, [&](const Execution& /*execution*/) {
        std::vector<unsigned> levels(clusters.levels.size());
        std::ranges::transform(clusters.levels, levels.begin(), &Level::distance);
        const PreviousLevels previous = read_previous_levels(file, sequences, levels, ids);
        const std::vector<Change> changes = find_changes(sequences, clusters, previous);
        std::vector<std::tuple<unsigned, std::string, std::string>> rows;
        rows.reserve(changes.size());
        for (const auto& [level, old_name, new_name] : changes)
            rows.emplace_back(level, old_name, new_name);
        return std::pair(std::move(rows), lines_of(previous.warnings));
    });
}

// A value of --format, or one of the files that the commands write beside it.
struct ClusterFile {
    const char* name;
    void (*write)(const Sequences&, const Clusters&, const ClusterStyle&, Output&);
    ClusterFormat format = ClusterFormat::tsv;
};
constexpr std::array<ClusterFile, 12> kClusterFiles = {{
    {"tsv", write_clusters, ClusterFormat::tsv},
    {"clstr", write_clusters, ClusterFormat::clstr},
    {"starcode", write_clusters, ClusterFormat::starcode},
    {"wcd", write_clusters, ClusterFormat::wcd},
    {"uc", write_clusters, ClusterFormat::uc},
    {"samples", write_clusters, ClusterFormat::samples},
    {"levels", write_clusters, ClusterFormat::levels},
    {"table", write_labelled_table},
    {"representatives", write_representatives},
    {"forest", write_forest},
    {"newick", write_newick},
    {"report", write_report},
}};

// `file` is a place in kClusterFiles.
void write_file(const Sequences& sequences, const Clusters& clusters, std::size_t file, Ids ids,
                bool sizes, const std::string& cluster_column, const std::string& relabel,
                const std::filesystem::path& path, const RunOptions& run) {
    const ClusterFile& kind = kClusterFiles.at(file);
    run_interruptibly(run, [&](const Execution& execution) {
        Output output(path);
        kind.write(sequences, clusters,
                   {.format = kind.format,
                    .ids = ids,
                    .sizes = sizes,
                    .execution = execution,
                    .update_sizes = true,
                    .cluster_column = cluster_column,
                    .relabel = relabel},
                   output);
        output.commit();
        return true;
    });
}

void write_kept_records(const Sequences& sequences, const Clusters& clusters,
                        const std::vector<std::filesystem::path>& paths, const RunOptions& run) {
    run_interruptibly(run, [&](const Execution& execution) {
        Output first(paths.at(0));
        std::optional<Output> second;
        if (paths.size() > 1) second.emplace(paths[1]);
        write_kept(sequences, clusters, {.execution = execution}, first,
                   second ? &*second : nullptr);
        first.commit();
        if (second) second->commit();
        return true;
    });
}

}  // namespace

void bind_clusters(nb::module_& module) {
    nb::enum_<ClusterMethod>(module, "Method")
        .value("single", ClusterMethod::single)
        .value("directional", ClusterMethod::directional)
        .value("message-passing", ClusterMethod::message_passing)
        .value("sphere", ClusterMethod::sphere)
        .value("swarm", ClusterMethod::swarm);
    nb::class_<ClusterOptions>(module, "ClusterOptions").def("__init__", make_cluster_options);
    module.def("cluster", cluster, nb::arg(), nb::arg(), nb::arg().none(), nb::arg());
    module.attr("small_cluster") = kSmallCluster;
    module.def("cluster_from_files", cluster_from_files);

    module.attr("est_presets") = est_presets();
    nb::class_<EstOptions>(module, "EstOptions").def("__init__", make_est_options);
    module.def("est", est);

    nb::enum_<NrFilter>(module, "Filter")
        .value("blocks", NrFilter::blocks)
        .value("kmers", NrFilter::kmers)
        .value("spex", NrFilter::spex);
    nb::enum_<NrLinkage>(module, "Linkage")
        .value("greedy", NrLinkage::greedy)
        .value("single", NrLinkage::single);
    nb::class_<NrOptions>(module, "NrOptions").def("__init__", make_nr_options);
    module.def("nr_warnings", nr_warnings);
    module.def("nr", nr);

    nb::enum_<Ids>(module, "Ids")
        .value("name", Ids::name)
        .value("number", Ids::number)
        .value("sequence", Ids::sequence);
    nb::class_<Clusters>(module, "Partition").def("__init__", make_clusters);
    nb::dict files;
    for (std::size_t i = 0; i < kClusterFiles.size(); ++i) files[kClusterFiles[i].name] = i;
    module.attr("cluster_files") = files;
    module.def("write_file", write_file);
    module.def("changes", changes_since);
    module.def("write_kept", write_kept_records);
}

}  // namespace slidesort::python
