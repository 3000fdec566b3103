#include "engine/nr/nr.hpp"

#include "engine/nr/greedy.hpp"
#include "engine/runtime/phase_clock.hpp"

namespace slidesort {
namespace detail {
namespace {

void collect_clusters(const Store& store, const Ranked& ranked, const Greedy& greedy,
                      Clusters& clusters) {
    clusters.both_strands = ranked.both_strands();
    clusters.existing = ranked.existing();
    clusters.representative.assign(store.size(), kLeftOut);
    clusters.likeness.resize(store.size());
    for (std::uint32_t rank = ranked.existing(); rank < ranked.size(); ++rank) {
        const std::uint32_t record = ranked.record(rank);
        if (ranked.left_out(rank)) continue;
        const NrMatch match = greedy.best_match(rank);
        const std::uint32_t top = match.found() ? ranked.record(match.target.id()) : record;
        clusters.count += std::exchange(clusters.representative[top], top) == kLeftOut ? 1 : 0;
        if (!match.found()) continue;
        clusters.representative[record] = top;
        const double length = ranked.length(rank);
        clusters.likeness[record] = {(length - match.edits) / length, match.target.reverse()};
        ++clusters.stats.pairs;
    }
}

}  // namespace

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options,
                           const NrTuning& tuning) {
    Clusters clusters;
    run_phases(options.execution, clusters.stats, [&](Runtime& runtime, PhaseClock& clock) {
        const Ranked ranked(runtime, sequences.store(), options);
        const CostModel model(sequences.store(), tuning.always_contexts);
        const auto levels = make_levels(runtime, ranked, model, options, tuning);
        clock.end("index");
        Greedy greedy(runtime, ranked, levels, tuning);
        greedy.run();
        clock.end("search");
        collect_clusters(sequences.store(), ranked, greedy, clusters);
        greedy.add_counts(clusters.stats);
        clock.end("cluster");
    });
    return clusters;
}

}  // namespace detail

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options) {
    return detail::remove_redundancy(sequences, options, {});
}

}  // namespace slidesort
