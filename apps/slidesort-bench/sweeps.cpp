#include <algorithm>
#include <functional>
#include <sstream>

#include "apps/slidesort-bench/baseline.hpp"
#include "apps/slidesort-bench/check.hpp"
#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/limits.hpp"
#include "apps/slidesort-bench/work.hpp"
#include "apps/support/numbers.hpp"

namespace slidesort::bench {
namespace {

// Tracing runs on one thread, and gets the time of this many configurations.
constexpr double kTraceShares = 3;

struct Sweep {
    std::string name;
    std::vector<Configuration> configurations{};
    std::vector<Measurement> runs{};
};

template <class Value, class Field>
Sweep vary(std::string name, const Configuration& baseline, std::vector<Value> values,
           Field Configuration::* field) {
    std::ranges::sort(values);
    values.erase(std::ranges::unique(values).begin(), values.end());
    Sweep sweep{std::move(name)};
    for (const Value& value : values) sweep.configurations.emplace_back(baseline).*field = value;
    return sweep;
}

std::vector<Sweep> sweeps_for(const Settings& settings, const Configuration& baseline) {
    std::vector<Sweep> sweeps = {
        vary("threads", baseline, settings.threads, &Configuration::threads),
        vary("d", baseline, settings.distances, &Configuration::distance),
        vary("k", baseline, settings.chains, &Configuration::chain),
        vary("size", baseline, settings.sizes, &Configuration::records),
        vary("kernels", baseline, settings.kernel_sets, &Configuration::kernel_set)};
    std::erase_if(sweeps, [&](const Sweep& sweep) { return !settings.has_sweep(sweep.name); });
    return sweeps;
}

std::string label_of(const Sweep& sweep, const Measurement& run) {
    const Configuration& of = run.configuration;
    if (sweep.name == "threads") return std::to_string(of.threads);
    if (sweep.name == "d") return std::to_string(run.distance);
    if (sweep.name == "k") return of.chain == 0 ? "auto" : std::to_string(of.chain);
    return sweep.name == "size" ? std::to_string(run.records) : of.kernel_set;
}

// Against the fewest threads of the sweep.
double speed_up(const Sweep& sweep, const Measurement& run) {
    return sweep.runs.front().seconds / run.seconds;
}

double efficiency(const Sweep& sweep, const Measurement& run) {
    return speed_up(sweep, run) * sweep.runs.front().configuration.threads /
           run.configuration.threads;
}

constexpr std::string_view kRow =
    "{:<8}{:>10}{:>3}{:>5}{:>8}{:>8}{:>9}{:>8}{:>8}{:>8}{:>10}{:>9}{:>6}{:>14}{:>11}{:>8}  {}\n";

std::string table_row(const Sweep& sweep, const Measurement& run) {
    const auto fixed = [](double value, int decimals) {
        return fmt::format("{:.{}f}", value, decimals);
    };
    const Configuration& of = run.configuration;
    std::vector<Phase> phases = run.stats.phases;
    phases.resize(3);
    const bool threads = sweep.name == "threads";
    return fmt::format(kRow, sweep.name, run.records, run.distance,
                       of.chain == 0 ? "auto" : std::to_string(of.chain), of.threads, of.kernel_set,
                       fixed(run.seconds, 3), fixed(phases[0].seconds, 3),
                       fixed(phases[1].seconds, 3), fixed(phases[2].seconds, 3),
                       fixed(run.records_per_second() / 1e6, 2),
                       threads ? fixed(speed_up(sweep, run), 2) : "",
                       threads ? fixed(100 * efficiency(sweep, run), 0) + "%" : "", run.stats.pairs,
                       fixed(run.candidates_per_pair(), 1), run.peak_bytes >> 20,
                       fmt::format("{:016x}", run.checksum));
}

void add_panels(const Sweep& sweep, std::vector<Panel>& panels) {
    const auto series = [&](std::string name,
                            const std::function<double(const Measurement&)>& value) {
        Series line{std::move(name), {}};
        std::ranges::transform(sweep.runs, std::back_inserter(line.values), value);
        return line;
    };
    std::vector<std::string> labels;
    labels.reserve(sweep.runs.size());
    for (const Measurement& run : sweep.runs) labels.push_back(label_of(sweep, run));
    const auto add = [&](std::string title, std::vector<Series> lines) {
        panels.push_back({std::move(title), sweep.name, labels, std::move(lines)});
    };
    std::vector<Series> times = {series("total", &Measurement::seconds)};
    for (const Phase& phase : sweep.runs.front().stats.phases) {
        times.push_back(
            series(phase.name, [&](const Measurement& run) { return run.seconds_of(phase.name); }));
    }
    add("Throughput", {series("million records a second", [](const Measurement& run) {
            return run.records_per_second() / 1e6;
        })});
    add("Seconds per phase", times);
    if (sweep.name == "threads") {
        const double fewest = sweep.runs.front().configuration.threads;
        add("Speed-up and efficiency",
            {series("speed-up", [&](const Measurement& run) { return speed_up(sweep, run); }),
             series("ideal",
                    [&](const Measurement& run) { return run.configuration.threads / fewest; }),
             series("efficiency", [&](const Measurement& run) { return efficiency(sweep, run); })});
    } else {
        add("Candidates and memory",
            {series("candidates per pair", &Measurement::candidates_per_pair),
             series("peak MB", [](const Measurement& run) {
                 return static_cast<double>(run.peak_bytes) / (1 << 20);
             })});
    }
}

// The files of --with go to an empty folder.
Work trace_baseline(const Settings& settings, Configuration baseline, Words inputs,
                    double seconds) {
    Words further;
    std::istringstream text(settings.command_options);
    for (std::string word; text >> word;) further.push_back(word);
    for (std::size_t i = 0; i < std::max<std::size_t>(settings.files.size(), 1); ++i)
        inputs[i] = std::filesystem::absolute(inputs[i]);
    baseline.threads = settings.planned_threads;
    ::setenv("SLIDESORT_ISA", baseline.kernel_set.c_str(), 1);
    return measure_work(Words{name_of(settings.job), "-q"} + inputs + baseline.options() +
                            settings.passed.with_full_paths().words() + further,
                        seconds, !further.empty());
}

void report_work(const Work& work, unsigned threads, Report& report, Output& table) {
    const double ratio = work.work_seconds / work.critical_seconds;
    const double projected = 1 / (1.0 / threads + (1 - 1.0 / threads) / ratio);
    table.write(fmt::format(
        "\nThe baseline's plan for {}, from the start of the process to its end:\n"
        "Work {:.3f} s, critical path {:.4f} s, ratio {:.0f}. Starting and ending are {:.4f} s of "
        "both.\n"
        "A real run of that plan on one thread takes {:.3f} s, and a traced one adds up to {:.0f}% "
        "of that.\n"
        "Projection by Brent's bound, which ignores the bandwidth of memory and disks: {:.3f} s, "
        "or {:.0f} times one thread.\n",
        cli::counted(threads, "thread"), work.work_seconds, work.critical_seconds, ratio,
        work.process_seconds, work.real_seconds, 100 * work.traced_seconds / work.real_seconds,
        work.work_seconds / projected, projected));
    report.json.add("work_seconds", work.work_seconds)
        .add("critical_path_seconds", work.critical_seconds)
        .add("parallelism", ratio)
        .add("process_seconds", work.process_seconds)
        .add("planned_threads", threads)
        .add("traced_seconds", work.traced_seconds)
        .add("one_thread_seconds", work.real_seconds);
}

cli::JsonObject json_of(const Sweep& sweep, const Measurement& run) {
    cli::JsonObject json = run.json().add("sweep", sweep.name);
    if (sweep.name == "threads")
        json.add("speed_up", speed_up(sweep, run)).add("efficiency", efficiency(sweep, run));
    return json;
}

}  // namespace

Report run_sweeps(Settings settings, Output& table) {
    Workload workload(settings);
    const Configuration baseline = settle_baseline(settings, workload);
    std::vector<Sweep> sweeps = sweeps_for(settings, baseline);
    double shares = settings.has_sweep("work") ? kTraceShares : 0;
    for (const Sweep& sweep : sweeps) shares += static_cast<double>(sweep.configurations.size());
    const double share = settings.seconds / shares;

    Report report = report_on(settings, workload);
    // It waits for the first run, which may refuse the options.
    std::string heading = report.title + "\n";
    if (!sweeps.empty()) {
        heading += "\n" + fmt::format(kRow, "sweep", "records", "d", "k", "threads", "kernels",
                                      "seconds", "read", "prepare", "search", "M rec/s", "speed-up",
                                      "eff.", "found", "cand/pair", "MB", "checksum");
    }
    Checksums checksums;
    std::vector<cli::JsonObject> runs;
    for (Sweep& sweep : sweeps) {
        for (const Configuration& configuration : sweep.configurations) {
            const Measurement& run = sweep.runs.emplace_back(
                measure(Words{std::string(kCommandRun), name_of(settings.job)} +
                            workload.inputs(configuration.records) + settings.passed.words(),
                        configuration, share));
            if (run.records == 0)
                throw Error(workload.name() + ": there are no records to measure on");
            table.write(std::exchange(heading, "") + table_row(sweep, run));
            checksums.check(run);
            runs.push_back(json_of(sweep, run));
        }
        add_panels(sweep, report.panels);
    }
    table.write(heading);
    report.json.add("runs", runs);

    if (settings.has_sweep("threads")) report_limits(settings.threads, settings, report, table);
    if (settings.has_sweep("work")) {
        report_work(trace_baseline(settings, baseline, workload.inputs(baseline.records),
                                   share * kTraceShares),
                    settings.planned_threads, report, table);
    }
    if (settings.check)
        report_check(settings, baseline, workload.inputs(baseline.records), report, table);
    return report;
}

}  // namespace slidesort::bench
