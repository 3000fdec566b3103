#include <algorithm>
#include <functional>
#include <sstream>

#include "apps/slidesort-bench/brute_force.hpp"
#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/jobs.hpp"
#include "apps/slidesort-bench/measure.hpp"
#include "apps/slidesort-bench/models.hpp"
#include "apps/slidesort-bench/work.hpp"
#include "apps/slidesort-bench/workload.hpp"
#include "apps/support/numbers.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::bench {
namespace {

// Tracing runs on one thread, and gets the time of this many configurations.
constexpr double kTraceShares = 3;

struct Sweep {
    std::string name;
    std::vector<Configuration> configurations{};
    std::vector<std::string> labels{};
    std::vector<Measurement> runs{};
};

void fill_defaults(Settings& settings, const Workload& workload) {
    if (settings.threads.empty()) {
        settings.threads = {available_threads()};
        for (unsigned threads = 1; threads < settings.threads.front(); threads *= 2)
            settings.threads.push_back(threads);
    }
    if (!takes_distance(settings.job)) {
        settings.distances = settings.chains = {0};
        if (settings.sweeps.empty()) settings.sweeps = {"threads", "size", "kernels", "work"};
    }
    const ModelDefaults& usual = defaults_of(settings.model);
    if (settings.distances.empty())
        settings.distances.assign(usual.distances.begin(), usual.distances.end());
    // A long alignment has no chain.
    if (settings.chains.empty() && settings.model == Model::aligned) settings.chains = {0};
    if (settings.chains.empty()) settings.chains = {0, 1, 2, 3};
    if (settings.kernel_sets.empty()) settings.kernel_sets = kernel_sets();
    const auto available =
        static_cast<unsigned>(workload.records().value_or(std::numeric_limits<unsigned>::max()));
    if (available == 0) throw Error(workload.name() + ": there are no records to measure on");
    if (settings.sizes.empty()) {
        // Enough reads to keep many threads busy.
        const unsigned size = workload.records()
                                  ? available
                                  : (takes_distance(settings.job) ? usual.records : 25'000) *
                                        std::clamp(settings.threads.front() / 8, 1U, 4U);
        settings.sizes = {size, size / 8 + 1, size / 4 + 1, size / 2 + 1};
        if (!workload.records()) settings.sizes = {size, size / 4, size / 2, size * 2, size * 4};
    }
    for (unsigned& size : settings.sizes) size = std::min(size, available);
}

template <class Value, class Field>
Sweep vary(std::string name, const Configuration& baseline, std::vector<Value> values,
           Field Configuration::* field) {
    std::ranges::sort(values);
    values.erase(std::ranges::unique(values).begin(), values.end());
    Sweep sweep{std::move(name)};
    for (const Value& value : values) {
        sweep.configurations.emplace_back(baseline).*field = value;
        const std::string label = fmt::format("{}", value);
        sweep.labels.push_back(sweep.name == "k" && label == "0" ? "auto" : label);
    }
    return sweep;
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
    const std::vector<Phase>& phases = run.stats.phases;
    const bool threads = sweep.name == "threads";
    return fmt::format(kRow, sweep.name, of.records, of.distance,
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
    const auto add = [&](std::string title, std::vector<Series> lines) {
        panels.push_back({std::move(title), sweep.name, sweep.labels, std::move(lines)});
    };
    std::vector<Series> times = {series("total", &Measurement::seconds)};
    for (std::size_t i = 0; i < sweep.runs.front().stats.phases.size(); ++i) {
        times.push_back(
            series(sweep.runs.front().stats.phases[i].name,
                   [i](const Measurement& run) { return run.stats.phases[i].seconds; }));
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

// The baseline as a user would run it. A kernel set has no option, so the runs get it from the
// environment.
std::vector<std::string> command_of(const Settings& settings, const Configuration& baseline,
                                    const std::filesystem::path& file) {
    std::string options =
        fmt::format("{} -q -t {} {}", kCommandOfJob.at(static_cast<std::size_t>(settings.job)),
                    settings.planned_threads, settings.command_options);
    if (takes_distance(settings.job))
        options += fmt::format(" -d {} {}", baseline.distance, defaults_of(settings.model).flags);
    if (baseline.chain != 0) options += fmt::format(" -k {}", baseline.chain);
    ::setenv("SLIDESORT_ISA", baseline.kernel_set.c_str(), 1);
    std::vector<std::string> words;
    std::istringstream text(options);
    for (std::string word; text >> word;) words.push_back(word);
    words.push_back(std::filesystem::absolute(file));
    return words;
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

}  // namespace

Report run_sweeps(Settings settings, Output& table) {
    if (settings.length == 0)
        settings.length = takes_distance(settings.job) ? defaults_of(settings.model).length : 350;
    Workload workload = settings.file.empty() ? Workload(settings.length, false, settings.model)
                                              : Workload(settings);
    fill_defaults(settings, workload);
    const cli::ThreadLimit limit(std::ranges::max(settings.threads));
    const Configuration baseline{settings.sizes[0],   settings.distances[0],   settings.chains[0],
                                 settings.threads[0], settings.kernel_sets[0], false,
                                 settings.job,        settings.model};
    const auto wanted = [&](const std::string& name) {
        return settings.sweeps.empty() || std::ranges::count(settings.sweeps, name) > 0;
    };
    std::vector<Sweep> sweeps = {
        vary("threads", baseline, settings.threads, &Configuration::threads),
        vary("d", baseline, settings.distances, &Configuration::distance),
        vary("k", baseline, settings.chains, &Configuration::chain),
        vary("size", baseline, settings.sizes, &Configuration::records),
        vary("kernels", baseline, settings.kernel_sets, &Configuration::kernel_set)};
    std::erase_if(sweeps, [&](const Sweep& sweep) { return !wanted(sweep.name); });
    double shares = wanted("work") ? kTraceShares : 0;
    for (const Sweep& sweep : sweeps) shares += static_cast<double>(sweep.configurations.size());
    const double share = settings.seconds / shares;

    Report report{fmt::format("slidesort {} on {}", version(), workload.name())};
    report.json.add("workload", workload.name()).add("model", defaults_of(settings.model).name);
    table.write(report.title + "\n");
    if (!sweeps.empty()) {
        table.write("\n" + fmt::format(kRow, "sweep", "records", "d", "k", "threads", "kernels",
                                       "seconds", "read", "prepare", "search", "M rec/s",
                                       "speed-up", "eff.", "found", "cand/pair", "MB", "checksum"));
    }
    Checksums checksums;
    std::vector<cli::JsonObject> runs;
    for (Sweep& sweep : sweeps) {
        for (const Configuration& configuration : sweep.configurations) {
            const Measurement& run = sweep.runs.emplace_back(
                measure(workload.file_of(configuration.records), configuration, share));
            table.write(table_row(sweep, run));
            checksums.check(run);
            cli::JsonObject& json = runs.emplace_back(run.json().add("sweep", sweep.name));
            if (sweep.name == "threads")
                json.add("speed_up", speed_up(sweep, run))
                    .add("efficiency", efficiency(sweep, run));
        }
        add_panels(sweep, report.panels);
    }
    report.json.add("runs", runs);

    const auto file = [&] { return workload.file_of(baseline.records); };
    if (wanted("work")) {
        report_work(measure_work(command_of(settings, baseline, file()), share * kTraceShares),
                    settings.planned_threads, report, table);
    }
    if (settings.check) {
        const CheckResult checked = check_sample(
            read_sequences(file()), {.max_distance = baseline.distance,
                                     .chain_length = baseline.chain,
                                     .execution = {.kernel_set = baseline.kernel_set}});
        table.write(fmt::format("\nBrute force agrees on the {} of {}.\n",
                                cli::counted(checked.pairs, "partner"),
                                cli::counted(checked.records, "sampled record")));
        report.json.add("checked_records", checked.records).add("checked_pairs", checked.pairs);
    }
    return report;
}

}  // namespace slidesort::bench
