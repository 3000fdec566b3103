#include <fmt/ranges.h>

#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/job.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

struct BarcodesCommand {
    CommonOptions common;
    BarcodeOptions options;
    BarcodeOutputs outputs;
    std::string preset;
    std::string list;
    std::string report;
};

// The names between "{B:" and "}" of a pattern that has been checked.
std::vector<std::string> lists_in(std::string_view pattern) {
    std::vector<std::string> files;
    for (std::size_t at = pattern.find(':'); at != std::string_view::npos;
         at = pattern.find(':', at)) {
        const std::size_t begin = pattern.find_first_not_of(" \t", at + 1);
        at = pattern.find('}', at);
        files.emplace_back(
            pattern.substr(begin, pattern.find_last_not_of(" \t", at - 1) + 1 - begin));
    }
    std::ranges::sort(files);
    files.erase(std::ranges::unique(files).begin(), files.end());
    return files;
}

std::string percent_counted(const BarcodeCounts& counts) {
    return fmt::format("{:.1f}%", 100 * static_cast<double>(counts.reads_counted) /
                                      std::max(static_cast<double>(counts.reads), 1.0));
}

JsonObject json_of(const BarcodeCounts& counts) {
    return JsonObject()
        .add("reads", counts.reads)
        .add("reads_with_hit", counts.reads_with_hit)
        .add("reads_counted", counts.reads_counted)
        .add("ok", counts.ok)
        .add("resolved", counts.resolved)
        .add("ambiguous", counts.ambiguous);
}

Summary summary_of_barcodes(const BarcodeOptions& options, const BarcodeStats& stats) {
    const BarcodeCounts& all = stats.all;
    Summary summary{fmt::format("{} ({} resolved, {} ambiguous){}",
                                counted(all.ok + all.resolved + all.ambiguous, "hit"),
                                grouped(all.resolved), grouped(all.ambiguous),
                                options.cells > 0 ? " of " + counted(stats.cells, "cell") : "")};
    summary.stats = stats.input.search;
    summary.json.add("pattern", options.pattern)
        .add_all(json_of(all))
        .add("chance_rate", stats.chance_rate);
    if (options.cells > 0) summary.json.add("cells", stats.cells);
    JsonObject samples;
    std::vector<std::string> shares;
    shares.reserve(stats.samples.size());
    for (const auto& [name, counts] : stats.samples) {
        samples.add(name, json_of(counts));
        shares.push_back(fmt::format("{} {}", name, percent_counted(counts)));
    }
    if (!shares.empty()) summary.json.add("samples", samples);
    summary.more = fmt::format("; {} of the reads counted", percent_counted(all));
    if (shares.size() > 1) summary.more += fmt::format(" ({})", fmt::join(shares, ", "));
    return summary;
}

void run(BarcodesCommand command, const CLI::App& given) {
    BarcodeOptions& options = command.options;
    if (!command.preset.empty()) {
        const BarcodeOptions kit = barcode_preset(command.preset, command.list);
        options.pattern = kit.pattern;
        if (given.count("--metric") == 0) options.metric = kit.metric;
    } else if (given.count("--pattern") == 0) {
        throw OptionError("--pattern or --preset is needed (see --help)");
    }
    check_options(options);
    const std::vector<std::string> lists = lists_in(options.pattern);
    if (lists.empty() && options.cells == 0 &&
        given.count("--distance") + given.count("--ties") > 0)
        throw OptionError("-d and --ties need a list: {B:FILE}, --list or --cells");
    BarcodeOutputs& outputs = command.outputs;
    command.common.read =
        with_samples(command.common.read, outputs.format == BarcodeFormat::samples);

    Job job(command.common, lists, {command.report});
    outputs.ids = command.common.ids;
    outputs.hits = &job.output();
    if (!command.report.empty()) outputs.report = &job.output(command.report);
    outputs.title = fmt::format("Barcodes in {}{}", command.common.files.front(),
                                command.common.files.size() > 1 ? " and others" : "");
    job.run([&] {
        Processes single;
        const InputFiles input = job.input_files(single, "");
        options.execution = job.streaming_execution("searching");
        BarcodeStats stats = write_barcodes(input, options, outputs);
        stats.input.search.phases.erase(stats.input.search.phases.begin());
        return summary_of_barcodes(options, stats);
    });
}

void add_pattern_options(CLI::App& command, BarcodesCommand& all) {
    BarcodeOptions& options = all.options;
    CLI::Option* pattern =
        command
            .add_option("--pattern", options.pattern,
                        "Constants, {B:FILE} for a listed barcode, {B16} or {B18-22} for any, "
                        "{U10} for a UMI and {N5} to skip; ^ ties it to the read's start")
            ->type_name("PATTERN");
    CLI::Option* preset =
        command
            .add_option("--preset", all.preset,
                        "The pattern of a 10x kit, for short reads or, with -long, for long ones")
            ->type_name(fmt::format("{}", fmt::join(barcode_presets(), "|")))
            ->check(CLI::IsMember(barcode_presets()).description(""))
            ->excludes(pattern);
    const auto set_flanks = [&options](const std::string& text) {
        options.flank_distance = parse_number("--flank-distance", text, 0, kAnyNumber);
    };
    for (CLI::Option* option : {
             pattern,
             preset,
             add_file(command, "--list", all.list, "The kit's barcodes, for --preset")
                 ->needs(preset),
             command
                 .add_option("--list-column", options.list_column,
                             "The column of barcodes in a list that is a table")
                 ->type_name("NAME"),
             command
                 .add_option("--list-id-column", options.list_id_column,
                             "The column that names them in the output")
                 ->type_name("NAME"),
             add_number(command, "-d,--distance", options.max_distance, 0, kAnyNumber,
                        "The edits that each listed barcode may have (default: 1)"),
             command
                 .add_option_function<std::string>("--flank-distance", set_flanks,
                                                   "The edits of all constants together (default: "
                                                   "a quarter of their letters)")
                 ->type_name("N"),
             add_choice<Metric>(command, "--metric", options.metric,
                                {{"edit", Metric::edit}, {"hamming", Metric::hamming}},
                                "hamming allows no indels (default: edit, but hamming with a "
                                "preset for short reads)"),
             add_choice<bool>(command, "--ties", options.resolve_ties,
                              {{"resolve", true}, {"keep", false}},
                              "Give a tie to the barcode with the most exact hits (default), or "
                              "leave it ambiguous"),
             add_number(command, "--cells", options.cells, 1, kAnyNumber,
                        "Expect about N cells, and search only for barcodes with many exact hits"),
         }) {
        option->group("Pattern");
    }
}

}  // namespace

void add_barcodes_command(CLI::App& app) {
    const auto all = std::make_shared<BarcodesCommand>();
    CLI::App& command =
        *app.add_subcommand("barcodes", "Barcodes inside reads, corrected and counted");
    command.footer(R"(Writes a line for each hit of the pattern, on either strand.

Examples:
  slidesort barcodes --preset 10x3v3-long --list 3M.txt.gz -d 2 --cells 5000 --format fastq reads.fq.gz
  slidesort barcodes --preset 10x3v3 --list 3M.txt.gz --format fastq R1.fq.gz --mate R2.fq.gz
  slidesort barcodes --pattern 'CGAAACACCG{B:guides.fa}GTTTTAGAGC' --format samples *.fq.gz)");
    add_common_options(command, all->common);
    command.remove_option(command.get_option("--wide"));
    add_skip_option(command, all->common.read);
    add_mate_options(command, all->common.read, "Input");
    add_temp_dir_option(command, all->common);
    add_pattern_options(command, *all);
    BarcodeOutputs& outputs = all->outputs;
    for (CLI::Option* option : {
             add_choice<BarcodeFormat>(command, "--format", outputs.format,
                                       {{"tsv", BarcodeFormat::tsv},
                                        {"samples", BarcodeFormat::samples},
                                        {"fastq", BarcodeFormat::fastq}},
                                       "A line for each hit (default); counts by sample; or what "
                                       "follows each hit, or the mate, with CB and UR tags"),
             command.add_flag("--molecules", outputs.molecules,
                              "For --format samples: count clusters of UMIs, and not hits"),
             command
                 .add_option("--list-keep", outputs.list_keep,
                             "For --format samples: copy this column of the list, such as the gene")
                 ->type_name("NAME"),
             add_file(command, "--report", all->report,
                      "Write an HTML page with the knee plot, the statuses and the edits"),
         }) {
        option->group("Output");
    }
    add_sample_options(command, all->common.read, "Output");
    command.callback([all, &command] { run(*all, command); });
}

}  // namespace slidesort::cli
