#include "engine/nr/nr.hpp"

#include <cmath>

#include "engine/nr/greedy.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort {
namespace detail {
namespace {

// A thread's share of a batch. The batch's own index should stay in the cache.
constexpr std::size_t kBatchPerThread = 512;

void collect_clusters(const Store& store, const Ranked& ranked, const Greedy& greedy,
                      Clusters& clusters) {
    clusters.both_strands = ranked.both_strands();
    clusters.existing = ranked.existing();
    clusters.representative.assign(store.size(), kLeftOut);
    clusters.likeness.resize(store.size());
    for (std::uint32_t rank = ranked.existing(); rank < ranked.size(); ++rank) {
        const std::uint32_t record = ranked.record(rank);
        if (store[record].length() == 0) continue;
        const std::optional<NrMatch> match = greedy.best_match(rank);
        const std::uint32_t top = match ? ranked.record(match->side / 2) : record;
        clusters.count += std::exchange(clusters.representative[top], top) == kLeftOut ? 1 : 0;
        if (!match) continue;
        clusters.representative[record] = top;
        const double length = ranked.length(rank);
        clusters.likeness[record] = {(length - match->unmatched) / length, match->side % 2 == 1};
        ++clusters.stats.pairs;
    }
}

}  // namespace

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options,
                           std::size_t largest_batch) {
    Clusters clusters;
    run_phases(options.execution, clusters.stats, [&](Runtime& runtime, PhaseClock& clock) {
        const Ranked ranked(runtime, sequences.store(), options);
        const auto filter = options.filter == NrFilter::spex ? make_spex(runtime, ranked, options)
                                                             : make_blocks(ranked);
        std::vector<std::uint32_t> fresh(ranked.size() - ranked.existing());
        std::iota(fresh.begin(), fresh.end(), ranked.existing());
        const SeedIndex index(runtime, ranked, *filter, fresh);
        clock.end("index");
        Greedy greedy(
            runtime, ranked, *filter,
            largest_batch != 0 ? largest_batch : kBatchPerThread * std::max(runtime.threads(), 2U));
        greedy.run(index);
        clock.end("search");
        collect_clusters(sequences.store(), ranked, greedy, clusters);
        greedy.add_counts(clusters.stats);
        clock.end("cluster");
    });
    return clusters;
}

}  // namespace detail

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options) {
    return detail::remove_redundancy(sequences, options, 0);
}

// Judged on random sequences of the mean length.
bool blocks_are_selective(const Sequences& sequences, const NrOptions& options) {
    const detail::Tolerance tolerance(options.identity);
    const auto letters = static_cast<double>(sequences.store().letters());
    const auto count = static_cast<double>(sequences.size());
    if (count < 2 || letters < count) return true;
    const bool dna = sequences.alphabet() == Alphabet::dna;
    const auto length = static_cast<std::uint32_t>(letters / count);
    const std::uint32_t errors = tolerance(length);
    // Two amino acids of real proteins are equal 6% of the time.
    const double chance = std::pow(dna ? 0.25 : 0.06, detail::block_width(length, errors, dna)) *
                          (dna && options.both_strands ? 2 : 1);
    const double share_aligned = chance * (errors + 1) * (2 * errors + 1);
    return share_aligned < 0.25 && share_aligned * count < 200;
}

}  // namespace slidesort
