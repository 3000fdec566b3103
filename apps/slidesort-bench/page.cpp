#include "apps/slidesort-bench/page.hpp"

#include <sstream>

#include "apps/slidesort-bench/scaling.hpp"
#include "apps/support/numbers.hpp"

namespace slidesort::bench {
namespace {

using Runs = std::vector<const JsonValue*>;

constexpr double kMegabyte = 1 << 20;

Runs runs_of(const JsonValue& run, std::string_view sweep) {
    Runs runs;
    for (const JsonValue& own : run["runs"].items) {
        if (own["sweep"].text == sweep) runs.push_back(&own);
    }
    return runs;
}

std::vector<Scaling::Phase> phases_of(const Runs& runs) {
    std::vector<Scaling::Phase> phases;
    for (std::size_t i = 0; i < runs.size(); ++i) {
        for (const JsonValue& phase : (*runs[i])["phase_seconds"].items) {
            auto own = std::ranges::find(phases, phase.key, &Scaling::Phase::name);
            if (own == phases.end())
                own = phases.insert(own, {phase.key, std::vector<double>(runs.size())});
            own->seconds[i] = phase.number;
        }
    }
    // Starting the threads, opening and closing files, and freeing memory.
    Scaling::Phase other{"other", {}};
    for (std::size_t i = 0; i < runs.size(); ++i) {
        double rest = (*runs[i])["seconds"].number;
        for (const Scaling::Phase& phase : phases) rest -= phase.seconds[i];
        other.seconds.push_back(std::max(rest, 0.0));
    }
    phases.push_back(std::move(other));
    return phases;
}

Scaling scaling_of(const JsonValue& run) {
    const Runs runs = runs_of(run, "threads");
    Scaling scaling{.cpus = static_cast<unsigned>(run["machine"]["cpus"].count()),
                    .phases = phases_of(runs)};
    for (const JsonValue* own : runs) scaling.seconds.push_back((*own)["seconds"].number);
    for (const JsonValue& limit : run["limits"].items) {
        scaling.threads.push_back(static_cast<unsigned>(limit["threads"].count()));
        scaling.bandwidth.push_back(limit["bytes_per_second"].number);
        scaling.arithmetic.push_back(limit["steps_per_second"].number);
    }
    return scaling;
}

std::string findings(const JsonValue& run, const Scaling& scaling) {
    std::string html;
    if (!scaling.seconds.empty()) {
        const std::size_t last = std::max<std::size_t>(scaling.judged(), 1) - 1;
        const JsonValue& own = *runs_of(run, "threads")[last];
        html += "<dl>" + html_figure("Records", cli::grouped(own["records"].count())) +
                html_figure("Found", cli::grouped(own["pairs"].count())) +
                html_figure("On " + cli::counted(scaling.threads[last], "thread"),
                            rounded(own["seconds"].number) + " s") +
                html_figure(fmt::format("Speed-up over {}", scaling.threads[0]),
                            rounded(own["speed_up"].number)) +
                html_figure("Peak memory",
                            rounded(own["peak_memory_bytes"].number / kMegabyte) + " MB") +
                "</dl>\n" +
                html_paragraph(scaling.first_phase_to_stop(), "Which phase stops scaling first?") +
                html_paragraph(scaling.limit(), "Is memory bandwidth the limit?");
    }
    if (run["checked_records"]) {
        html += html_paragraph(
            fmt::format("Brute force agrees on the {} of {}.",
                        cli::counted(run["checked_pairs"].count(), "partner"),
                        cli::counted(run["checked_records"].count(), "sampled record")),
            "Are the results right?");
    }
    return html;
}

std::string caveats(const JsonValue& run, const Scaling& scaling) {
    constexpr unsigned kFewCpus = 4;
    constexpr double kShortRun = 0.05;  // seconds
    const JsonValue& machine = run["machine"];
    const std::uint64_t cores = machine["cores"].count();
    std::string html;
    const auto add_if = [&](bool holds, const std::string& text) {
        if (holds) html += "<li>" + html_text(text) + "</li>\n";
    };
    add_if(scaling.cpus <= kFewCpus,
           fmt::format("This run had only {}. It cannot tell which phase would stop scaling on a "
                       "large server, or whether bandwidth would be the limit there.",
                       cli::counted(scaling.cpus, "CPU")));
    add_if(scaling.judged() < scaling.threads.size(),
           fmt::format("More than {} must take turns on the CPUs. Their times show what the "
                       "threads cost, and not what more cores would gain, so no finding uses them.",
                       cli::counted(scaling.cpus, "thread")));
    add_if(cores > 0 && cores < scaling.cpus,
           fmt::format("The {} CPUs are hardware threads of {}. Beyond that number, the ideal "
                       "speed-up is out of reach.",
                       scaling.cpus, cli::counted(cores, "core")));
    add_if(machine["load"].number > std::max(1.0, scaling.cpus / 10.0),
           fmt::format("The load average was {} at the start, so other programs may have slowed "
                       "the runs.",
                       machine["load"].text));
    add_if(!scaling.seconds.empty() && std::ranges::min(scaling.seconds) < kShortRun,
           "Some runs took under 50 ms, which is too little work to share. Use more records.");
    const std::vector<JsonValue>& limits = run["limits"].items;
    add_if(!limits.empty() && limits[0]["copied_bytes"].number < 2 * machine["cache_bytes"].number,
           "The bandwidth was measured on so little memory that it may be that of the cache.");
    add_if(!scaling.seconds.empty(),
           "Results went to /dev/null, and the input was read before, so no disk was measured. "
           "Bandwidth is that of plain copying: the job's own traffic is not counted.");
    return html.empty() ? ""
                        : html_heading("What this run cannot show") + "<ul>\n" + html + "</ul>\n";
}

std::string machine_section(const JsonValue& machine) {
    const auto known = [&](std::string_view key, double unit = 1) {
        return machine[key].number > 0 ? fmt::format("{:.0f}", machine[key].number / unit)
                                       : "unknown";
    };
    return html_heading("The machine") +
           html_paragraph(fmt::format("{}; {}; compiler {}.", machine["cpu"].text,
                                      machine["system"].text, machine["compiler"].text)) +
           html_table({{"Kernel sets", "Usable CPUs", "Cores", "Sockets", "NUMA nodes",
                        "Last cache, MB", "Memory, GB", "Huge pages", "Load at the start"},
                       {machine["kernel_sets"].text, known("cpus"), known("cores"),
                        known("sockets"), known("numa_nodes"), known("cache_bytes", kMegabyte),
                        known("memory_bytes", 1024 * kMegabyte), machine["huge_pages"].text,
                        machine["load"].text}});
}

// Each value over the first, or for times the first over each.
Series gains(std::string name, const std::vector<double>& values, bool times) {
    Series series{std::move(name), {}};
    for (const double value : values) {
        const double gain = times ? values[0] / value : value / values[0];
        series.values.push_back(std::isfinite(gain) ? gain : 0);
    }
    return series;
}

// The ideal is flat beyond the CPUs.
Panel against_ideal(std::string title, const Scaling& scaling) {
    Panel panel{std::move(title), "threads"};
    std::vector<double> usable;
    for (const unsigned threads : scaling.threads) {
        panel.labels.push_back(std::to_string(threads));
        usable.push_back(std::min(threads, scaling.cpus));
    }
    panel.series = {gains("ideal", usable, false)};
    return panel;
}

std::string limits_section(const Scaling& scaling) {
    if (scaling.threads.empty()) return "";
    Rows rows{{"Threads", "Bandwidth, GB/s", "Its speed-up", "Speed-up of arithmetic"}};
    for (std::size_t i = 0; i < scaling.threads.size(); ++i) {
        rows.push_back({std::to_string(scaling.threads[i]), rounded(scaling.bandwidth[i] / 1e9),
                        rounded(scaling.bandwidth[i] / scaling.bandwidth[0]),
                        rounded(scaling.arithmetic[i] / scaling.arithmetic[0])});
    }
    return html_heading("How the machine itself scales") + html_table(rows);
}

std::string table_of_runs(const Runs& runs, std::string heading, std::string_view key) {
    const std::vector<Scaling::Phase> phases = phases_of(runs);
    Rows rows{{std::move(heading), "Seconds"}};
    for (const Scaling::Phase& phase : phases) rows[0].push_back(phase.name);
    rows[0] = rows[0] + Words{"Relative speed", "Found", "Candidates for each", "Peak MB"};
    for (std::size_t i = 0; i < runs.size(); ++i) {
        const JsonValue& run = *runs[i];
        Words row{key == "chain" && run[key].number == 0 ? "auto" : run[key].text,
                  rounded(run["seconds"].number)};
        for (const Scaling::Phase& phase : phases) row.push_back(rounded(phase.seconds[i]));
        rows.push_back(row + Words{rounded((*runs[0])["seconds"].number / run["seconds"].number),
                                   cli::grouped(run["pairs"].count()),
                                   rounded(run["candidates_per_pair"].number),
                                   rounded(run["peak_memory_bytes"].number / kMegabyte)});
    }
    return html_table(rows);
}

std::string threads_section(const JsonValue& run, const Scaling& scaling) {
    if (scaling.seconds.empty()) return "";
    Panel whole = against_ideal("Speed-up", scaling);
    whole.series.push_back(gains("slidesort", scaling.seconds, true));
    whole.series.push_back(gains("bandwidth", scaling.bandwidth, false));
    whole.series.push_back(gains("arithmetic", scaling.arithmetic, false));
    Panel phases = against_ideal("Speed-up by phase", scaling);
    Panel times{"Seconds by phase", "threads", whole.labels, {{"total", scaling.seconds}}};
    for (const Scaling::Phase& phase : scaling.phases) {
        phases.series.push_back(gains(phase.name, phase.seconds, true));
        times.series.push_back({phase.name, phase.seconds});
    }
    return html_heading("Scaling with threads") + html_plots(std::array{whole, phases, times}) +
           table_of_runs(runs_of(run, "threads"), "Threads", "threads") +
           html_paragraph(
               "\"other\" is the time outside the phases, such as to open files and to free "
               "memory.");
}

std::string other_sweeps(const JsonValue& run) {
    struct Titles {
        const char* sweep;
        const char* heading;
        const char* column;
        const char* key;
    };
    std::string html;
    for (const auto& [sweep, heading, column, key] :
         {Titles{"kernels", "Kernel sets", "Kernel set", "kernel_set"},
          Titles{"size", "Size", "Records", "records"}, Titles{"d", "Distance", "d", "distance"},
          Titles{"k", "Chain length", "k", "chain"}}) {
        if (const Runs runs = runs_of(run, sweep); !runs.empty())
            html += html_heading(heading) + table_of_runs(runs, column, key);
    }
    return html;
}

std::string work_section(const JsonValue& run) {
    if (!run["parallelism"]) return "";
    return html_heading("A projection to many cores") +
           html_paragraph(fmt::format(
               "The plan for {} was run one task at a time. Its tasks take {} s in all, and the "
               "longest chain of tasks that wait for each other takes {} s. So no number of cores "
               "can give this plan a speed-up over {}. This is not a measured speed-up, and it "
               "ignores the bandwidth of memory and disks.",
               cli::counted(run["planned_threads"].count(), "thread"),
               rounded(run["work_seconds"].number), rounded(run["critical_path_seconds"].number),
               rounded(run["parallelism"].number)));
}

std::string index_section(const JsonValue& run, const Report& report) {
    const std::vector<JsonValue>& cells = run["index"].items;
    Rows rows{{"Batch", "Callers", "Calls", "Queries a second", "Median, µs", "99th percentile, µs",
               "Peak MB"}};
    for (const JsonValue& cell : cells) {
        rows.push_back({cell["batch"].text, cell["callers"].text,
                        cli::grouped(cell["calls"].count()),
                        rounded(cell["queries_per_second"].number),
                        rounded(cell["median_seconds"].number * 1e6),
                        rounded(cell["p99_seconds"].number * 1e6),
                        rounded(cell["peak_memory_bytes"].number / kMegabyte)});
    }
    return html_heading("Throughput and latency") +
           html_paragraph(fmt::format(
               "The index has {}, and took {} s to read and build. Its {} queries find {}. A call "
               "packs one batch and searches it, and each caller makes its next call at once. With "
               "under 100 calls, the 99th percentile is the slowest call.",
               cli::counted(cells[0]["records"].count(), "record"),
               rounded(cells[0]["build_seconds"].number), cli::grouped(cells[0]["queries"].count()),
               cli::counted(cells[0]["pairs"].count(), "pair"))) +
           html_plots(report.panels) + html_table(rows, 0);
}

// The plots of an experiment that has no section of its own.
std::string own_plots(const JsonValue& run, const Report& report) {
    if (run["index"]) return index_section(run, report);
    if (run["workload"]) return "";
    return report.svg.empty() ? html_plots(report.panels) : report.svg;
}

std::string changes_section(const Changes& changes) {
    std::string html = html_heading("Since the earlier run");
    for (const std::string& note : changes.notes) html += html_paragraph(note);
    return changes.rows.size() > 1 ? html + html_table(changes.rows) : html;
}

std::string json_section(const Report& report) {
    std::string html = "<p></p><details><summary>All measurements, as JSON</summary><pre>\n";
    std::istringstream lines(report.json.text());
    for (std::string line; std::getline(lines, line);) html += escape_markup(line) + "\n";
    return html + "</pre></details>\n";
}

}  // namespace

std::string page_of(const Report& report, const JsonValue& run,
                    const std::optional<Changes>& changes) {
    const Scaling scaling = scaling_of(run);
    return html_page(
        run["workload"] ? fmt::format("slidesort {} on {}", run["job"].text, run["workload"].text)
                        : report.title,
        html_command_line("slidesort-bench " + run["arguments"].text) + findings(run, scaling) +
            caveats(run, scaling) + machine_section(run["machine"]) +
            threads_section(run, scaling) + own_plots(run, report) + limits_section(scaling) +
            work_section(run) + other_sweeps(run) + (changes ? changes_section(*changes) : "") +
            json_section(report));
}

}  // namespace slidesort::bench
