#include "apps/slidesort-bench/measure.hpp"

#include <slidesort/counted_memory.hpp>
#include "apps/slidesort-bench/jobs.hpp"
#include "apps/slidesort-bench/models.hpp"
#include "apps/support/memory.hpp"
#include "apps/support/stopwatch.hpp"

namespace slidesort::bench {
namespace {

PairOptions options_for(const Configuration& configuration, std::pmr::memory_resource* memory) {
    return {.max_distance = configuration.distance,
            .model = defaults_of(configuration.model).model,
            .chain_length = configuration.chain,
            .execution = {.threads = configuration.threads,
                          .memory = memory,
                          .kernel_set = configuration.kernel_set}};
}

Measurement run_once(const std::filesystem::path& file, const Configuration& configuration) {
    CountedMemory memory(cli::fast_memory());
    const PairOptions options = options_for(configuration, &memory);
    const cli::Stopwatch clock;
    const Sequences sequences = read_sequences(
        file, {.execution = options.execution, .aligned = configuration.model == Model::aligned});
    const double reading = clock.seconds();
    auto [stats, checksum] =
        run_job(configuration.job, sequences, options, configuration.as_in_paper);
    stats.phases.insert(stats.phases.begin(), {"read", reading});
    return {configuration, clock.seconds(), stats, checksum, memory.peak()};
}

}  // namespace

Measurement measure(const std::filesystem::path& file, const Configuration& configuration,
                    double seconds) {
    const cli::Stopwatch clock;
    Checksums checksums;
    Measurement best = run_once(file, configuration);
    checksums.check(best);
    while (clock.seconds() + best.seconds < seconds) {
        const Measurement run = run_once(file, configuration);
        checksums.check(run);
        if (run.seconds < best.seconds) best = run;
    }
    return best;
}

void Checksums::check(const Measurement& run) {
    const Configuration& of = run.configuration;
    if (checksums_.try_emplace({of.records, of.distance}, run.checksum).first->second ==
        run.checksum)
        return;
    throw Error(fmt::format(
        "the results for {} records at d = {} differ with k = {}, {} threads and the {} kernels",
        of.records, of.distance, of.chain, of.threads, of.kernel_set));
}

cli::JsonObject Measurement::json() const {
    cli::JsonObject phases;
    for (const Phase& phase : stats.phases) phases.add(phase.name, phase.seconds);
    return cli::JsonObject()
        .add("records", configuration.records)
        .add("distance", configuration.distance)
        .add("chain", configuration.chain)
        .add("threads", configuration.threads)
        .add("kernel_set", configuration.kernel_set)
        .add("seconds", seconds)
        .add("phase_seconds", phases)
        .add("records_per_second", records_per_second())
        .add("pairs", stats.pairs)
        .add("candidates", stats.candidates)
        .add("verified", stats.verified)
        .add("candidates_per_pair", candidates_per_pair())
        .add("peak_memory_bytes", peak_bytes)
        .add("checksum", fmt::format("{:016x}", checksum));
}

}  // namespace slidesort::bench
