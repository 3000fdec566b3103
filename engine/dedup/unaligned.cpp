// Unaligned reads are clustered as by `cluster`. Only the read that stands for a cluster differs.
#include <fmt/format.h>

#include "engine/dedup/steps.hpp"
#include "engine/pipeline/link_clustering.hpp"
#include "engine/pipeline/source.hpp"
#include "engine/rewrite/record_copier.hpp"
#include "engine/runtime/atomics.hpp"

namespace slidesort::detail {
namespace {

// A fragment for each slab, whose order is the number of its first record.
void note_qualities(const Store& store, Bins& sums) {
    for (const Slab& slab : store.slabs()) {
        if (slab.count > 0) {
            sums.add(0, store.records_before + slab.first, slab.count,
                     bytes_of(std::span(slab.quality_sums.begin(), slab.count)));
        }
    }
}

// Makes the best read of each cluster its representative. Returns how many clusters have each size.
std::map<std::uint64_t, std::uint64_t> choose_best_reads(Workspace& work, Fragments sums,
                                                         std::span<std::uint32_t> representative) {
    Runtime& runtime = work.runtime();
    auto best = runtime.shared_array<std::uint64_t>(representative.size(), 0);
    for_each_run(work, sums, [&](std::size_t /*number*/, Fragments run) {
        FragmentReader read(work);
        for (const Fragment& fragment : run) {
            const char* const bytes = read(fragment).data();
            for (std::uint32_t i = 0; i < fragment.entries; ++i) {
                const auto record = static_cast<std::uint32_t>(fragment.order + i);
                const std::uint64_t sum =
                    value_at<std::uint32_t>(bytes + i * sizeof(std::uint32_t));
                if (representative[record] != kLeftOut)
                    atomic_max(best[representative[record]], sum << 32 | ~record);
            }
        }
    });
    runtime.for_each_index(representative.size(), [&](std::size_t i) {
        if (representative[i] != kLeftOut)
            representative[i] = ~static_cast<std::uint32_t>(best[representative[i]]);
    });
    Buffer<std::uint64_t>& reads = best;
    runtime.for_each_index(reads.size(),
                           [&](std::size_t i) { reads[i] = representative[i] == i ? 1 : 0; });
    runtime.for_each_index(reads.size(), [&](std::size_t i) {
        if (representative[i] != kLeftOut && representative[i] != i)
            std::atomic_ref(reads[representative[i]]).fetch_add(1, std::memory_order_relaxed);
    });
    std::map<std::uint64_t, std::uint64_t> by_reads;
    for (const std::uint64_t own : reads) {
        if (own > 1) ++by_reads[own];
    }
    if (const auto single = std::ranges::count(reads, 1U); single > 0)
        by_reads[1] = static_cast<std::uint64_t>(single);
    return by_reads;
}

// The search's warning names options that `dedup` lacks.
Warning for_dedup(Warning warning) {
    if (warning.what == unequal_lengths(0, 0).what) {
        warning.what =
            "reads of unequal lengths are never duplicates; if they were trimmed, --region "
            "compares "
            "only their starts";
    }
    return warning;
}

}  // namespace

DedupStats dedup_unaligned(InputFiles input, std::shared_ptr<const PipeCopies> copies,
                           const DedupOptions& options, const DedupOutputs& outputs) {
    // Beyond a search in memory: the clusters, and the best read of each.
    constexpr std::uint64_t kBytesPerRead = 72;
    input.read.keep_records = true;
    input.read.keep_names = false;
    input.read.abundance = Abundance::none;
    if (input.warn) input.warn = [warn = input.warn](const Warning& own) { warn(for_dedup(own)); };
    const ClusterOptions clustering{.max_distance = options.max_distance.value_or(2),
                                    .model = {.metric = Metric::hamming},
                                    .execution = options.execution,
                                    .max_memory = options.max_memory};
    Bins* sums = nullptr;
    RecordSource source(
        input,
        {.max_distance = clustering.max_distance,
         .model = clustering.model,
         .max_memory = options.max_memory,
         .execution = options.execution},
        {},
        {.fields = {.weights = true, .empty_records = true},
         .bytes_per_record = kBytesPerRead,
         .extras = {Qualities::sum, options.umi_separator,
                    [&](const Store& store) { note_qualities(store, *sums); }, std::move(copies)}});
    Workspace& work = source.work();
    Bins bins(work, 1);
    sums = &bins;

    DedupStats stats;
    stats.input = source.run([&](Records& records) {
        Division division(records);
        LinkClustering consumer(division, clustering);
        PairStats search = division.search(consumer);
        const double start = steady_seconds();
        const std::span<std::uint32_t> representative =
            consumer.of_items ? std::span(consumer.of_items->representative.data(),
                                          consumer.of_items->representative.size())
                              : std::span(consumer.clusters.representative);
        work.drop_spare_memory();
        work.require_room(sizeof(std::uint64_t) * representative.size());
        stats.molecules_by_reads = choose_best_reads(work, bins[0], representative);
        work.drop_spare_memory();
        if (outputs.reads != nullptr) {
            Execution execution = options.execution;
            execution.frugal = work.limited();
            keep_records(records.sources, records.mate_sources, representative, execution,
                         *outputs.reads, outputs.mates);
        }
        search.phases.push_back({"write", steady_seconds() - start});
        return search;
    });
    return stats;
}

}  // namespace slidesort::detail
