#include "apps/slidesort-bench/measure.hpp"

#include "apps/slidesort-bench/child.hpp"
#include "apps/slidesort-bench/json_value.hpp"
#include "apps/support/stopwatch.hpp"

namespace slidesort::bench {
namespace {

// FNV-1a, mixed once more so that sums do not cancel.
std::uint64_t hash_of_line(std::string_view line) {
    std::uint64_t hash = 0xCBF29CE484222325;
    for (const char c : line) hash = (hash ^ static_cast<unsigned char>(c)) * 0x100000001B3;
    return (hash ^ hash >> 29) * 0x9E3779B97F4A7C15;
}

Measurement from_stats(const JsonValue& json, const Configuration& configuration) {
    Measurement run{
        .configuration = configuration,
        .records = json["records"].count(),
        .distance = configuration.distance.value_or(json["distance"].count()),
        .seconds = json["seconds"]["total"].number,
        .stats = {.candidates = json["candidates"].count(), .verified = json["verified"].count()},
        .peak_bytes = json["peak_memory_bytes"].count()};
    for (const char* const found : {"pairs", "clusters", "overlaps", "molecules", "reads_with_hit"})
        run.stats.pairs += json[found].count();
    for (const JsonValue& phase : json["seconds"].items) {
        if (phase.key != "total") run.stats += {.phases = {{phase.key, phase.number}}};
    }
    return run;
}

Measurement run_once(const Words& command, const Configuration& configuration,
                     const std::string& output) {
    const MemoryFile stats;
    std::uint64_t checksum = 0;
    run_process(
        command + configuration.options() + Words{"-q", "-o", output, "--stats", stats.path()},
        configuration.kernel_set, [&](std::string_view line) {
            // In SAM, that line holds the command's arguments.
            if (!line.starts_with("@PG\t")) checksum += hash_of_line(line);
        });
    Measurement run = from_stats(parse_json(stats.text(), "--stats"), configuration);
    run.checksum = checksum;
    return run;
}

Measurement run_for_checksum(const Words& command, const Configuration& configuration) {
    if (command.at(1) != name_of(Job::dedup)) return run_once(command, configuration, "-");
    // BAM has no lines, and only the output's name can ask for SAM.
    const ScratchFolder folder;
    const std::string link = folder.path() + "/standard-output.sam";
    std::filesystem::create_symlink("/proc/self/fd/1", link);
    try {
        return run_once(command, configuration, link);
    } catch (const OptionError&) {
        // Unaligned reads refuse that name.
        return run_once(command, configuration, "-");
    }
}

}  // namespace

Words Configuration::options() const {
    Words words{"-t", std::to_string(threads)};
    if (distance) words = words + Words{"-d", std::to_string(*distance)};
    return chain == 0 ? words : words + Words{"-k", std::to_string(chain)};
}

Measurement measure(const Words& command, const Configuration& configuration, double seconds) {
    const cli::Stopwatch clock;
    const Measurement first = run_for_checksum(command, configuration);
    Checksums checksums;
    checksums.check(first);
    std::optional<Measurement> best;
    while (!best || clock.seconds() + best->seconds < seconds) {
        Measurement run = run_once(command, configuration, "/dev/null");
        run.checksum = first.checksum;
        checksums.check(run);
        if (!best || run.seconds < best->seconds) best = run;
    }
    return *best;
}

void Checksums::check(const Measurement& run) {
    const Configuration& of = run.configuration;
    const std::pair result(run.stats.pairs, run.checksum);
    if (results_.try_emplace({of.records, of.distance}, result).first->second == result) return;
    throw Error(fmt::format(
        "the results for {} records at d = {} differ with k = {}, {} threads and the {} kernels",
        run.records, run.distance, of.chain, of.threads, of.kernel_set));
}

double Measurement::seconds_of(std::string_view phase) const {
    const auto found = std::ranges::find(stats.phases, phase, &Phase::name);
    return found == stats.phases.end() ? 0 : found->seconds;
}

cli::JsonObject Measurement::json() const {
    cli::JsonObject phases;
    for (const Phase& phase : stats.phases) phases.add(phase.name, phase.seconds);
    return cli::JsonObject()
        .add("records", records)
        .add("distance", distance)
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
