// Throughput and latency of an Index, by batch size and number of callers.
#include <set>

#include "apps/slidesort-bench/baseline.hpp"
#include "apps/slidesort-bench/check.hpp"
#include "apps/slidesort-bench/index_run.hpp"
#include "apps/slidesort-bench/json_value.hpp"
#include "apps/slidesort-bench/limits.hpp"

namespace slidesort::bench {
namespace {

// The rest of a cell's time is for building the index.
constexpr double kTimedShare = 0.75;

constexpr std::string_view kIndexRow = "{:>10}{:>8}{:>9}{:>10}{:>12}{:>12}{:>12}{:>12}{:>8}  {}\n";

std::string row_of_cell(unsigned batch, unsigned callers, const JsonValue& cell) {
    const auto microseconds = [&](std::string_view key) {
        return fmt::format("{:.1f}", cell[key].number * 1e6);
    };
    return fmt::format(kIndexRow, cell["records"].text, batch, callers, cell["calls"].text,
                       std::llround(cell["queries_per_second"].number),
                       microseconds("median_seconds"), microseconds("p99_seconds"),
                       cell["pairs"].text, cell["peak_memory_bytes"].count() >> 20,
                       cell["checksum"].text);
}

cli::JsonObject json_of_cell(unsigned batch, unsigned callers, const Configuration& of,
                             const JsonValue& cell) {
    cli::JsonObject json;
    json.add("batch", batch)
        .add("callers", callers)
        .add("distance", of.distance.value_or(0))
        .add("chain", of.chain)
        .add("threads", of.threads)
        .add("kernel_set", of.kernel_set)
        .add("checksum", cell["checksum"].text);
    for (const char* key : {"records", "queries", "pairs", "calls", "peak_memory_bytes"})
        json.add(key, cell[key].count());
    for (const char* key : {"build_seconds", "queries_per_second", "median_seconds", "p99_seconds"})
        json.add(key, cell[key].number);
    return json;
}

// Without --against, the records of a file are both the reference and the queries.
Words inputs_of_index(const Settings& settings, Workload& workload, const Configuration& baseline) {
    Words inputs = workload.inputs(baseline.records);
    if (workload.is_simulated() || settings.passed.has("--against")) return inputs;
    if (inputs.size() > 1 || settings.passed.has("--mate"))
        throw OptionError("with several files, --job index needs --against");
    return inputs + Words{"--against", inputs.front()};
}

}  // namespace

Report run_index_sweep(Settings settings, Output& table) {
    Workload workload(settings);
    const Configuration baseline = settle_baseline(settings, workload);
    const Words inputs = inputs_of_index(settings, workload, baseline);
    const std::set<unsigned> batches(settings.batches.begin(), settings.batches.end());
    const std::set<unsigned> callers(settings.callers.begin(), settings.callers.end());
    const double seconds =
        kTimedShare * settings.seconds / static_cast<double>(batches.size() * callers.size());

    Report report = report_on(settings, workload);
    std::string heading =
        report.title + "\n\n" +
        fmt::format(kIndexRow, "records", "batch", "callers", "calls", "queries/s", "median us",
                    "99% us", "found", "MB", "checksum");
    report.panels = {{"Queries a second", "callers"},
                     {"Median latency, microseconds", "callers"},
                     {"99th percentile, microseconds", "callers"}};
    std::vector<cli::JsonObject> cells;
    std::set<std::string> checksums;
    for (const unsigned batch : batches) {
        for (Panel& panel : report.panels)
            panel.series.push_back({fmt::format("batch {}", batch), {}});
        for (const unsigned count : callers) {
            std::string text;
            run_process(Words{std::string(kIndexRun), std::to_string(batch), std::to_string(count),
                              std::to_string(seconds)} +
                            inputs + baseline.options() + settings.passed.words(),
                        baseline.kernel_set, [&](std::string_view line) { text += line; });
            const JsonValue cell = parse_json(text, kIndexRun);
            table.write(std::exchange(heading, "") + row_of_cell(batch, count, cell));
            cells.push_back(json_of_cell(batch, count, baseline, cell));
            report.panels[0].series.back().values.push_back(cell["queries_per_second"].number);
            report.panels[1].series.back().values.push_back(cell["median_seconds"].number * 1e6);
            report.panels[2].series.back().values.push_back(cell["p99_seconds"].number * 1e6);
            checksums.insert(cell["checksum"].text);
            if (checksums.size() > 1)
                throw Error(fmt::format("the pairs differ with batches of {} and {} callers", batch,
                                        count));
        }
        // --unique holds within each batch.
        if (settings.passed.has("--unique")) checksums.clear();
    }
    for (Panel& panel : report.panels) {
        for (const unsigned count : callers) panel.labels.push_back(std::to_string(count));
    }
    report.json.add("index", cells);
    report_limits(settings.callers, settings, report, table);
    if (settings.check) report_check(settings, baseline, inputs, report, table);
    return report;
}

}  // namespace slidesort::bench
