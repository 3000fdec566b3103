#include "engine/nr/nr.hpp"

#include <atomic>

#include "engine/cluster/ranking.hpp"
#include "engine/runtime/phase_clock.hpp"
#include "engine/runtime/prefix_sums.hpp"

namespace slidesort {
namespace detail {
namespace {

void collect_clusters(Runtime& runtime, const Store& store, const Ranked& ranked,
                      std::span<const NrMatch> matches, Clusters& clusters) {
    clusters.both_strands = ranked.both_strands();
    clusters.existing = ranked.existing();
    runtime.assign(clusters.representative, store.size(), kLeftOut);
    runtime.assign(clusters.likeness, store.size());
    const auto joins_another = [&](std::size_t i) {
        const auto rank = static_cast<std::uint32_t>(ranked.existing() + i);
        if (ranked.left_out(rank)) return false;
        const std::uint32_t record = ranked.record(rank);
        const NrMatch match = matches[rank];
        const std::uint32_t top = match.found() ? ranked.record(match.target.id()) : record;
        // An existing record counts only once it has a member.
        std::atomic_ref(clusters.representative[top]).store(top, std::memory_order_relaxed);
        if (!match.found()) return false;
        clusters.representative[record] = top;
        const double length = ranked.length(rank);
        clusters.likeness[record] = {(length - match.edits) / length, match.target.reverse()};
        return true;
    };
    clusters.stats.pairs +=
        count_in_parallel(runtime, ranked.size() - ranked.existing(), joins_another);
    clusters.count = count_representatives(runtime, clusters);
}

}  // namespace

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options,
                           const NrTuning& tuning) {
    check_options(options);
    require_plain_records(sequences.store(), "nr");
    Clusters clusters;
    run_phases(options.execution, clusters.stats, [&](Runtime& runtime, PhaseClock& clock) {
        const Ranked ranked(runtime, sequences.store(), options);
        const CostModel model(sequences.store(), tuning.always_contexts);
        const auto levels = make_levels(runtime, ranked, model, options, tuning);
        clock.end("index");
        const auto match = options.linkage == NrLinkage::single ? match_components : match_greedily;
        const auto matches = match(runtime, ranked, levels, tuning, clusters.stats);
        clock.end("search");
        collect_clusters(runtime, sequences.store(), ranked, matches, clusters);
        clock.end("cluster");
    });
    return clusters;
}

}  // namespace detail

void check_options(const NrOptions& options) {
    detail::error_rate(options.identity);  // throws if it is out of range
    if (!(options.min_coverage >= 0 && options.min_coverage <= 1))
        throw OptionError("the minimum coverage must be from 0 to 1");
    if (options.unknown == Unknown::wildcard)
        throw OptionError("nr takes no wildcards; pairs and cluster do");
    if (options.linkage == NrLinkage::single && options.existing > 0)
        throw OptionError("single linkage takes no existing representatives");
    const NrOptions usual;
    if (options.filter != NrFilter::spex &&
        (options.chunk != usual.chunk || options.quantum != usual.quantum ||
         options.iterations != usual.iterations))
        throw OptionError("only the spex filter has a chunk, a quantum and iterations");
    if (options.quantum == 0 || options.quantum > detail::kWidestSeed || options.iterations == 0 ||
        options.chunk > detail::kWidestSeed ||
        std::uint64_t{options.quantum} * (options.iterations - 1) >= options.chunk)
        throw OptionError(
            "spex needs a chunk and a quantum from 1 to 32, and chunk > quantum * (iterations - "
            "1)");
}

Clusters remove_redundancy(const Sequences& sequences, const NrOptions& options) {
    return detail::remove_redundancy(sequences, options, {});
}

}  // namespace slidesort
