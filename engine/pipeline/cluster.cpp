// The job `cluster`.
#include "engine/cluster/cluster.hpp"

#include "engine/cluster/result.hpp"
#include "engine/divide/clusters/item_writer.hpp"
#include "engine/pipeline/cluster_outputs.hpp"
#include "engine/pipeline/jobs.hpp"
#include "engine/pipeline/source.hpp"

namespace slidesort {
namespace detail {
namespace {

// In memory, clustering and writing take about this much for each record, beyond a search.
constexpr std::uint64_t kClusterBytesPerRecord = 64;

// For each record, in a Clusters.
constexpr std::uint64_t result_bytes(bool forest) {
    return sizeof(std::uint32_t) + (forest ? sizeof(Pair) : 0);
}

PairOptions search_of(const ClusterOptions& options) {
    return {.max_distance = options.max_distance,
            .model = options.model,
            .chain_length = options.chain_length,
            .shard = options.shard,
            .max_memory = options.max_memory,
            .execution = options.execution};
}

// The forest of a ranked method shows the clusters at every distance, and so takes all links again.
bool needs_one_store(const ClusterOptions& options) {
    return options.pairs || (options.forest && options.method != ClusterMethod::single);
}

// One load is clustered as it is searched. Of many, each keeps the links that the method needs.
class LinkClustering final : public Consumer {
public:
    LinkClustering(Division& division, const ClusterOptions& options)
        : division_(division), options_(options) {
        fields = {.weights = true, .empty_records = true};
        needs_collections = needs_one_store(options);
        uncounted_per_record = result_bytes(options.forest);
    }

    void expect_many_loads() override {
        if (division_.items() != nullptr) of_items.emplace(division_, options_);
        links_.emplace(division_.work);
    }

    void take(const Load& load) override {
        if (links_) {
            keep_needed_links(load, options_, division_.model().penalties().limit,
                              of_items ? of_items->ids() : nullptr, *links_);
        } else {
            cluster(load, options_);
        }
    }

    void join_loads(PairStats& /*stats*/) override {
        if (!links_) return;
        links_->close(division_.work.ranks());
        if (of_items) {
            of_items->finish(*links_);
        } else if (division_.work.ranks().rank() == 0) {
            cluster_kept_links(*links_);
        }
        links_.reset();
        if (division_.held() != nullptr) gather_result();
        division_.end_phase("cluster");
    }

    // Moves the clusters of items into `clusters`, with their forest on rank 0.
    void gather_result() {
        if (!of_items) return;
        const Buffer<std::uint32_t>& of = of_items->representative;
        clusters = {{of.begin(), of.end()}, of_items->count, options_.model.both_strands};
        clusters.forest.resize(volume_of(of_items->forest.fragments()).entries);
        of_items->forest.for_each(
            [&](const PlacedEdge& own) { clusters.forest[own.place] = own.edge; });
        if (options_.forest)
            clusters.count_by_distance =
                counts_from_forest(clusters, division_.model().penalties().limit);
        of_items.reset();
    }

    // The result is in one of these. For records in memory, it is on rank 0 alone.
    Clusters clusters;
    std::optional<ItemClusters> of_items;

private:
    void cluster(const Load& load, const ClusterOptions& options) {
        clusters = cluster_load({load.runtime, load.sets.first, division_.model(), division_.tuning,
                                 load.search, load.stats, load.clock},
                                options);
    }

    // The ranks each had a shard of one store.
    void cluster_kept_links(const ValueBin<Link>& links) {
        ClusterOptions options = options_;
        options.pairs = [&](const PairSink& sink) {
            for_each_batch<Link>(
                division_.work, links.fragments(), [&](std::span<const Link> some) {
                    std::vector<Pair> pairs;
                    for (const Link& link : some)
                        pairs.push_back({link.first, link.second, link.distance, link.reverse});
                    sink(pairs);
                });
        };
        division_.load_again(*this, [&](const Load& load) { cluster(load, options); });
    }

    Division& division_;
    const ClusterOptions& options_;
    std::optional<ValueBin<Link>> links_;
};

bool write_held_clusters(RecordSource& source, const Records& records, const Clusters& clusters,
                         ClusterOutputs outputs) {
    Workspace& work = source.work;
    const Store& store = records.held->first;
    const bool has_sources = !store.sources.empty();
    const std::uint64_t taken =
        records.taken_bytes + 2 * result_bytes(!clusters.forest.empty()) * store.size();
    work.drop_spare_memory();
    Attempt attempt(work, work.limited() ? work.limit() - std::min(taken, work.limit() - 1) : 0,
                    true);
    bool open = true;
    const auto write = [&](Runtime& runtime) {
        outputs.style.execution = runtime.execution();
        open = write_held(records.held->sequences, clusters, outputs,
                          has_sources ? store.sources : source.sources,
                          has_sources ? store.mate_sources : source.mate_sources);
    };
    if (!attempt.run(outputs.style.execution, work.runtime().kernels(), write))
        throw TooLittleMemory(taken + attempt.needed());
    return open;
}

bool write_item_clusters(RecordSource& source, const ItemClusters& clusters, ClusterOutputs outputs,
                         bool both_strands) {
    outputs.style.execution.frugal = source.work.limited();
    ItemWriter writer(clusters, outputs.style, both_strands);
    const auto write = [&](Section section, Output& output) {
        writer.write(section, output);
        source.work.drop_spare_memory();
    };
    source.work.drop_spare_memory();
    const std::span representative(clusters.representative.begin(), clusters.representative.end());
    return write_outputs(
        {write, source.sources, source.mate_sources, representative, source.work.ranks()}, outputs);
}

}  // namespace

// The source yields records. A division makes loads of them. The search of a load verifies its
// candidates, and passes their links to the consumer, whose clusters are then written.
FileStats cluster_files(const InputFiles& given, const ClusterOptions& given_options,
                        const ClusterOutputs& outputs, Clusters* result, const Tuning& tuning) {
    ClusterOptions options = given_options;
    options.forest = options.forest || outputs.forest != nullptr || outputs.newick != nullptr ||
                     outputs.report != nullptr;
    check_options(options, given.read.aligned);
    if (!given.against.empty())
        throw OptionError("clusters are made of all records of one collection");
    if (options.pairs && given.ranks != nullptr && given.ranks->size() > 1)
        throw OptionError("ranks search by themselves, and take no pairs");
    InputFiles input = given;
    input.read = read_options_for(outputs, input.read);
    const bool notes = input.read.keep_samples || input.read.keep_headers ||
                       outputs.style.format == ClusterFormat::starcode;
    const bool names = outputs.style.ids == Ids::name || input.read.keep_headers;

    RecordSource source(
        input, search_of(options), tuning,
        {.fields = {.names = names, .weights = true, .notes = notes, .empty_records = true},
         .collections = needs_one_store(options) || outputs.report != nullptr,
         .searches = !options.pairs,
         .bytes_per_record = kClusterBytesPerRecord});
    std::uint64_t count = 0;
    bool open = true;
    FileStats stats = source.run([&](Division& division, Records& records) {
        if (outputs.representatives != nullptr)
            require_fasta_form(records.items ? records.items->has_parts
                                             : !records.held->first.cuts.empty());
        LinkClustering consumer(division, options);
        PairStats search = division.run(consumer);

        const double start = steady_seconds();
        if (consumer.of_items) {
            count = consumer.of_items->count;
            open = write_item_clusters(source, *consumer.of_items, outputs,
                                       options.model.both_strands);
            if (result != nullptr) consumer.gather_result();
        } else {
            count = sum_over(source.work.ranks(), consumer.clusters.count);
            consumer.clusters.stats = search;
            if (source.work.ranks().rank() == 0)
                open = write_held_clusters(source, records, consumer.clusters, outputs);
        }
        search.phases.push_back({"write", steady_seconds() - start});
        consumer.clusters.stats = search;
        if (result != nullptr) *result = std::move(consumer.clusters);
        return search;
    });
    stats.clusters = count;
    stats.output_closed = !open;
    return stats;
}

}  // namespace detail

Clusters find_clusters(const Sequences& sequences, const ClusterOptions& options) {
    check_options(options, sequences.store().aligned);
    const detail::Request request(sequences, detail::search_of(options));
    Clusters clusters;
    const auto job = [&](detail::Division& division, detail::Records& /*records*/) {
        detail::LinkClustering consumer(division, options);
        const PairStats stats = division.run(consumer);
        clusters = std::move(consumer.clusters);
        return stats;
    };
    clusters.stats = detail::RecordSource(request).run(job).search;
    return clusters;
}

FileStats cluster_files(const InputFiles& input, const ClusterOptions& options,
                        const ClusterOutputs& outputs, Clusters* result) {
    return detail::cluster_files(input, options, outputs, result, {});
}

FileStats write_file_clusters(const InputFiles& input, const PairOptions& options, Ids ids,
                              Output& output) {
    if (options.unique || options.nearest || detail::reference_of(options) != nullptr)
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
