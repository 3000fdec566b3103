// The job `cluster`.
#include "engine/cluster/chaining.hpp"
#include "engine/divide/clusters/item_clusters.hpp"
#include "engine/pipeline/jobs.hpp"
#include "engine/pipeline/link_clustering.hpp"
#include "engine/pipeline/source.hpp"
#include "engine/rewrite/record_copier.hpp"

namespace slidesort {
namespace detail {
namespace {

// In memory, clustering and writing take about this much for each record, beyond a search.
constexpr std::uint64_t kClusterBytesPerRecord = 64;
constexpr std::uint64_t kLevelBytesPerRecord = 8;

PairOptions search_of(const ClusterOptions& options) {
    return {.max_distance = searched_distance(options),
            .model = options.model,
            .chain_length = options.chain_length,
            .shard = options.shard,
            .max_memory = options.max_memory,
            .execution = options.execution};
}

// What the outputs are made of.
struct ClusterTexts {
    std::function<void(Section, Output&)> write_section;
    std::span<const Source> sources;
    std::span<const Source> mate_sources;
    std::span<const std::uint32_t> representative;
    std::span<const std::uint32_t> places;  // if a table is relabelled
    Ranks& ranks;                           // that all make the call
    std::function<void(Output&)> write_report{};
};

// These functions return false if the reader of an output has gone.
bool write_outputs(const ClusterTexts& texts, const ClusterOutputs& to) {
    bool open = true;
    const auto write = [&](Output* output, const std::function<void(Output&)>& text) {
        try {
            if (output != nullptr) text(*output);
        } catch (const OutputClosed&) {
            if (texts.ranks.size() > 1) throw;
            open = false;  // after `| head`, the other files are still written
        }
    };
    const bool copies = texts.ranks.rank() == 0;
    write(to.representatives, std::bind_front(texts.write_section, Section::representatives));
    write(copies ? to.kept : nullptr, [&](Output& output) {
        keep_records(texts.sources, texts.mate_sources, texts.representative, to.style.execution,
                     output, to.kept_mates);
    });
    write(to.forest, std::bind_front(texts.write_section, Section::forest));
    write(to.newick, std::bind_front(texts.write_section, Section::newick));
    write(to.report, texts.write_report);
    write(to.clusters, [&](Output& output) {
        for (const Section own : sections_of(to.style.format)) texts.write_section(own, output);
    });
    write(copies ? to.table : nullptr, [&](Output& output) {
        label_rows(texts.sources, texts.places.empty() ? texts.representative : texts.places,
                   to.style, output);
    });
    return open;
}

bool write_held(const Sequences& sequences, const Clusters& clusters, const ClusterOutputs& outputs,
                std::span<const Source> sources, std::span<const Source> mate_sources) {
    const auto write = [&](Section section, Output& output) {
        write_section(section, sequences, clusters, outputs.style, output);
    };
    const auto report = [&](Output& to) { write_report(sequences, clusters, outputs.style, to); };
    std::vector<std::uint32_t> places;
    if (outputs.table != nullptr && !outputs.style.relabel.empty())
        places = cluster_places(sequences, clusters, outputs.style.execution);
    return write_outputs(
        {write, sources, mate_sources, clusters.representative, places, alone(), report}, outputs);
}

// Runs a step in what the records and their clusters leave of the limit.
void within_limit(const Records& records, const Clusters& clusters, const Execution& execution,
                  const std::function<void(const Execution&)>& step) {
    Workspace& work = records.work;
    const std::uint64_t taken =
        records.taken_bytes + 2 * result_bytes(!clusters.forest.empty(), clusters.levels.size()) *
                                  clusters.representative.size();
    work.drop_spare_memory();
    Attempt attempt(work, work.limited() ? work.limit() - std::min(taken, work.limit() - 1) : 0,
                    true);
    if (!attempt.run(execution, work.runtime().kernels(),
                     [&](Runtime& runtime) { step(runtime.execution()); }))
        throw TooLittleMemory(taken + attempt.needed());
}

bool write_within_limit(const Records& records, const Sequences& held, const Clusters& clusters,
                        ClusterOutputs outputs) {
    bool open = true;
    within_limit(records, clusters, outputs.style.execution, [&](const Execution& execution) {
        outputs.style.execution = execution;
        open = write_held(held, clusters, outputs, records.sources, records.mate_sources);
    });
    return open;
}

// Every rank calls this. Returns how many records it has left out, at least on rank 0.
std::uint64_t drop_small(const Records& records, const ClusterOptions& options,
                         LinkClustering& found) {
    if (found.of_items) {
        found.of_items->drop_small(options.min_size);
        return found.of_items->in_small_clusters;
    }
    if (options.min_size > 0 && records.held && records.work.ranks().rank() == 0) {
        within_limit(records, found.clusters, options.execution, [&](const Execution& execution) {
            drop_small_clusters(records.held->sequences, found.clusters, options.min_size,
                                execution);
        });
    }
    return found.clusters.in_small_clusters;
}

bool write_items(const Records& records, const ItemClusters& clusters, ClusterOutputs outputs) {
    outputs.style.execution.frugal = records.work.limited();
    ItemWriter writer(clusters, outputs.style);
    const auto write = [&](Section section, Output& output) {
        writer.write(section, output);
        records.work.drop_spare_memory();
    };
    records.work.drop_spare_memory();
    const std::span representative(clusters.representative.begin(), clusters.representative.end());
    return write_outputs({write, records.sources, records.mate_sources, representative,
                          writer.places(), records.work.ranks()},
                         outputs);
}

// Every rank calls this, and rank 0 alone gets any.
std::vector<Warning> warnings_of(const Records& records, ClusterOptions options,
                                 const LinkClustering& found) {
    Workspace& work = records.work;
    if (!may_chain(options)) return {};
    if (const auto& items = found.of_items) {
        return chaining_warnings(
            work.runtime(), {items->representative.data(), items->representative.size()},
            options.model, options.max_distance, std::bind_front(&ItemClusters::fetch, &*items));
    }
    if (work.ranks().rank() != 0 || !records.held) return {};
    options.execution = work.runtime().execution();
    return cluster_warnings(records.held->sequences, options, found.clusters);
}

RecordSource source_for(InputFiles input, const ClusterOptions& options,
                        const ClusterOutputs& outputs, const Tuning& tuning) {
    check_options(options, input.read.aligned);
    check_outputs(outputs);
    if (!input.against.empty())
        throw OptionError("clusters are made of all records of one collection");
    if (options.pairs && input.ranks != nullptr && input.ranks->size() > 1)
        throw OptionError("ranks search by themselves, and take no pairs");
    if (outputs.style.format == ClusterFormat::levels)
        check_level_table(options.levels.size(), outputs.style.ids,
                          !input.read.group_by.empty() || !input.read.v_columns.empty());
    input.read = read_options_for(outputs, input.read);
    const bool notes = input.read.keep_samples || input.read.keep_headers ||
                       outputs.style.format == ClusterFormat::starcode;
    const bool names = outputs.style.ids == Ids::name || input.read.keep_headers;
    const Needs needs{
        .fields = {.names = names, .weights = true, .notes = notes, .empty_records = true},
        .collections = needs_one_store(options) || outputs.report != nullptr,
        .searches = !options.pairs,
        .bytes_per_record = kClusterBytesPerRecord + kLevelBytesPerRecord * options.levels.size()};
    return {input, search_of(options), tuning, needs};
}

}  // namespace

FileStats cluster_files(const InputFiles& input, const ClusterOptions& given,
                        const ClusterOutputs& outputs, Clusters* result, const Tuning& tuning) {
    ClusterOptions options = given;
    options.forest = options.forest || outputs.forest != nullptr || outputs.newick != nullptr ||
                     outputs.report != nullptr;
    RecordSource source = source_for(input, options, outputs, tuning);
    std::uint64_t count = 0;
    std::uint64_t small = 0;
    bool open = true;
    FileStats stats = source.run([&](Records& records) {
        Division division(records);
        const Request* const held = division.held();
        if (outputs.representatives != nullptr)
            require_fasta_form(held != nullptr ? !held->first.cuts.empty()
                                               : division.items()->has_parts);
        LinkClustering consumer(division, options);
        PairStats search = division.search(consumer);  // searches and verifies each load
        for (const Warning& warning : warnings_of(records, options, consumer)) {
            if (input.warn) input.warn(warning);
        }

        const double start = steady_seconds();
        small = drop_small(records, options, consumer);
        if (consumer.of_items) {
            count = consumer.of_items->count;
            open = write_items(records, *consumer.of_items, outputs);
            if (result != nullptr) consumer.gather_result();
        } else {
            count = sum_over(records.work.ranks(), consumer.clusters.count);
            consumer.clusters.stats = search;
            if (records.work.ranks().rank() == 0)
                open = write_within_limit(records, held->sequences, consumer.clusters, outputs);
        }
        search.phases.push_back({"write", steady_seconds() - start});
        consumer.clusters.stats = search;
        if (result != nullptr) *result = std::move(consumer.clusters);
        return search;
    });
    stats.clusters = count;
    if (small > 0) stats.left_out[kSmallCluster] = small;
    stats.output_closed = !open;
    return stats;
}

Clusters find_clusters(const Sequences& sequences, const ClusterOptions& options,
                       const Tuning& tuning) {
    check_options(options, sequences.store().aligned);
    const Request request(sequences, search_of(options), tuning);
    Clusters clusters;
    const auto job = [&](Records& records) {
        Division division(records);
        LinkClustering consumer(division, options);
        const PairStats stats = division.search(consumer);
        drop_small(records, options, consumer);
        clusters = std::move(consumer.clusters);
        return stats;
    };
    clusters.stats = RecordSource(request).run(job).search;
    return clusters;
}

}  // namespace detail

void check_outputs(const ClusterOutputs& outputs) {
    const ClusterStyle& style = outputs.style;
    if (style.relabel.empty()) return;
    detail::check_prefix(style.relabel);
    const bool format_names =
        style.format != ClusterFormat::starcode && style.format != ClusterFormat::wcd;
    if ((outputs.clusters == nullptr || !format_names) && outputs.representatives == nullptr &&
        outputs.table == nullptr && outputs.newick == nullptr && outputs.report == nullptr)
        throw OptionError(
            "--relabel needs an output that names clusters, which starcode and wcd do not");
}

ReadOptions read_options_for(const ClusterOutputs& outputs, ReadOptions options) {
    options.keep_samples |=
        outputs.clusters != nullptr && outputs.style.format == ClusterFormat::samples;
    options.keep_records |= outputs.kept != nullptr || outputs.table != nullptr;
    options.keep_headers |= outputs.representatives != nullptr;
    options.keep_names |= options.keep_headers;
    return options;
}

bool write_cluster_outputs(const Sequences& sequences, const Clusters& clusters,
                           const ClusterOutputs& outputs) {
    check_outputs(outputs);
    const detail::Store& store = sequences.store();
    if (outputs.kept != nullptr || outputs.table != nullptr)
        detail::check_clusters(outputs.style.execution, store, clusters);
    return detail::write_held(sequences, clusters, outputs, store.sources, store.mate_sources);
}

Clusters find_clusters(const Sequences& sequences, const ClusterOptions& options) {
    return detail::find_clusters(sequences, options, {});
}

FileStats cluster_files(const InputFiles& input, const ClusterOptions& options,
                        const ClusterOutputs& outputs, Clusters* result) {
    return detail::cluster_files(input, options, outputs, result, {});
}

FileStats write_file_clusters(const InputFiles& input, const PairOptions& options, Ids ids,
                              Output& output) {
    if (options.unique || detail::top_of(options) > 0 || detail::reference_of(options) != nullptr)
        throw OptionError("clusters are made of all records of one collection");
    const FileStats stats =
        cluster_files(input,
                      {.max_distance = options.max_distance,
                       .model = options.model,
                       .chain_length = options.chain_length,
                       .shard = options.shard,
                       .execution = options.execution,
                       .max_memory = options.max_memory},
                      {.style = {.ids = ids, .execution = options.execution}, .clusters = &output});
    if (stats.output_closed) throw OutputClosed("the reader of the output has gone");
    return stats;
}

}  // namespace slidesort
