#include "apps/slidesort-bench/jobs.hpp"

#include <atomic>

#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {
namespace {

std::uint64_t fingerprint(std::uint64_t a, std::uint32_t b, std::uint64_t detail) {
    constexpr std::uint64_t kOdd = 0x9E3779B97F4A7C15;
    const std::uint64_t hash = (a << 32 | b) * kOdd + detail;
    return (hash ^ hash >> 29) * kOdd;
}

std::uint64_t fingerprint(const Pair& pair) {
    return fingerprint(pair.first, pair.second, pair.distance);
}

std::uint64_t fingerprint(const Overlap& overlap) {
    return fingerprint(
        overlap.query.record, overlap.target.record,
        fingerprint(overlap.query.end - overlap.query.begin, overlap.target.end, overlap.errors));
}

Outcome outcome_of(const Clusters& clusters) {
    Outcome outcome{clusters.stats, 0};
    outcome.stats.pairs = clusters.count;
    for (std::size_t i = 0; i < clusters.representative.size(); ++i)
        outcome.checksum += fingerprint(i, clusters.representative[i], 1);
    return outcome;
}

}  // namespace

Outcome run_job(Job job, const Sequences& sequences, const PairOptions& options, bool as_in_paper) {
    const Execution& execution = options.execution;
    if (job == Job::est) return outcome_of(cluster_ests(sequences, {.execution = execution}));
    if (job == Job::nr) return outcome_of(remove_redundancy(sequences, {.execution = execution}));
    if (job == Job::cluster) {
        return outcome_of(find_clusters(sequences, {.max_distance = options.max_distance,
                                                    .model = options.model,
                                                    .chain_length = options.chain_length,
                                                    .execution = execution}));
    }
    std::atomic<std::uint64_t> checksum = 0;
    const auto add = [&](auto batch) {
        std::uint64_t sum = 0;
        for (const auto& result : batch) sum += fingerprint(result);
        checksum += sum;
    };
    const PairSink sink = add;
    const PairStats stats =
        job == Job::overlap
            ? find_overlaps(sequences, {.execution = execution}, add)
            : (as_in_paper ? find_pairs_as_in_paper : find_pairs)(sequences, options, sink);
    return {stats, checksum};
}

}  // namespace slidesort::bench
