#include "apps/slidesort-bench/arguments.hpp"
#include "apps/slidesort-bench/changes.hpp"
#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/index_run.hpp"
#include "apps/slidesort-bench/machine.hpp"
#include "apps/slidesort-bench/measure.hpp"
#include "apps/slidesort-bench/page.hpp"
#include "apps/slidesort-bench/work.hpp"
#include "apps/slidesort/program.hpp"
#include "apps/support/faults.hpp"

namespace slidesort::bench {
namespace {

// Each measured run is a process of this program. False if this process is not one of those.
bool serve_run(int argc, char** argv) {
    if (argc < 2) return false;
    const std::string_view mode = argv[1];
    if (mode == kCommandRun) {
        cli::run_slidesort(argc - 1, argv + 1);
    } else if (mode == kPaperRun) {
        serve_paper_run({argv + 2, argv + argc});
    } else if (mode == kIndexRun) {
        serve_index_run({argv + 2, argv + argc});
    } else {
        return serve_work_run({argv, argv + argc});
    }
    return true;
}

Report run_experiment(const Settings& settings, Output& table) {
    if (settings.grid) return run_grid(settings, table);
    if (settings.paper) return run_paper_experiments(settings, table);
    return settings.job == Job::index ? run_index_sweep(settings, table)
                                      : run_sweeps(settings, table);
}

void run_benchmark(const Settings& settings, const std::string& command_line) {
    std::optional<JsonValue> earlier;
    if (!settings.earlier.empty()) earlier = read_earlier_run(settings.earlier);
    cli::GuardedOutput json(settings.json);
    cli::GuardedOutput svg(settings.svg);
    cli::GuardedOutput html(settings.html);
    Output table("-");

    const cli::JsonObject machine = describe_machine();
    Report report = run_experiment(settings, table);
    const std::string text = report.json.add("job", name_of(settings.job))
                                 .add("arguments", printable(command_line))
                                 .add("machine", machine)
                                 .add("version", version())
                                 .text();
    const JsonValue run = parse_json(text, settings.json);
    std::optional<Changes> changes;
    if (earlier) {
        changes = find_changes(*earlier, run);
        table.write(changes->text());
    }
    json.write(text + "\n");
    svg.write(report.svg.empty() ? plot_svg(report.title, report.panels) : report.svg);
    html.write(page_of(report, run, changes));
    cli::ignore_interrupts();
    json.commit();
    svg.commit();
    html.commit();
}

}  // namespace
}  // namespace slidesort::bench

int main(int argc, char** argv) {
    using namespace slidesort::bench;
    return slidesort::cli::run_guarded("slidesort-bench", [&] {
        if (serve_run(argc, argv)) return 0;
        if (const std::optional<Settings> settings = parse_settings(argc, argv))
            run_benchmark(*settings, fmt::format("{}", fmt::join(argv + 1, argv + argc, " ")));
        return 0;
    });
}
