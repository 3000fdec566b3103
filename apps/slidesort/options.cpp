#include "apps/slidesort/options.hpp"

#include <cctype>
#include <map>

#include "apps/support/arguments.hpp"
#include "apps/support/defaults.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::cli {
namespace {

std::string shell_word(const std::string& word) {
    const auto is_plain = [](unsigned char c) {
        return std::isalnum(c) != 0 || c > 0x7F ||
               std::string_view("+,-./:=@_").find(static_cast<char>(c)) != std::string_view::npos;
    };
    if (!word.empty() && std::ranges::all_of(word, is_plain)) return word;
    std::string quoted = "'";
    for (const char c : word) quoted += c == '\'' ? std::string("'\\''") : std::string(1, c);
    return quoted + "'";
}

}  // namespace

std::string command_line_of(const CLI::App& command) {
    std::string line = command.get_parent()->get_name() + " " + command.get_name();
    std::map<const CLI::Option*, std::size_t> taken;
    for (const CLI::Option* option : command.parse_order()) {
        const auto& short_names = option->get_snames();
        if (!option->get_positional())
            line += " " + (short_names.empty() ? option->get_name() : "-" + short_names.front());
        if (const std::size_t i = taken[option]++;
            option->get_items_expected_max() > 0 && i < option->results().size())
            line += " " + shell_word(option->results()[i]);
    }
    return line;
}

void add_common_options(CLI::App& command, CommonOptions& options) {
    command
        .add_option("FILE", options.files,
                    "FASTA, FASTQ, a list or a table, plain or in gzip or zstd; SAM, BAM or CRAM; "
                    "- is standard input")
        ->required()
        ->type_name("");
    command
        .add_option("-o,--output", options.output,
                    "Write here, not to standard output; .gz, .bgz and .zst compress")
        ->type_name("FILE");
    add_number(command, "-t,--threads", options.threads, 1, kMaxThreads,
               "The number of threads (default: the CPUs that the process may use)");
    command.add_flag("-q,--quiet", options.quiet, "No progress bar and no summary");
    command
        .add_option("--stats", options.stats,
                    "Write counts, the plan, times and peak memory as JSON")
        ->type_name("FILE");
    add_choice<Ids>(command, "--ids", options.ids,
                    {{"name", Ids::name},
                     {"number", Ids::number},
                     {"sequence", Ids::sequence},
                     {"header", Ids::name}},
                    "How output names a record (default: name, the header up to its first blank)")
        ->each([&options](const std::string& ids) { options.read.whole_names = ids == "header"; });
    add_input_options(command, options.read);
}

void add_distance_options(CLI::App& command, PairOptions& options, ReadOptions& read) {
    DistanceModel& model = options.model;
    for (CLI::Option* option : {
             add_number(command, "-d,--distance", options.max_distance, 0, kAnyDistance - 1,
                        "The greatest distance of a pair (default: 1, or 20 for TCRdist)"),
             command
                 .add_option_function<std::string>(
                     "-e,--error-rate",
                     [&options](const std::string& text) {
                         options.model.error_rate = parse_decimal("--error-rate", text, 0, 1);
                     },
                     "Limit a pair's distance to this times its longer length, rounded down; it "
                     "replaces the default -d")
                 ->type_name("X"),
             add_choice<Metric>(command, "--metric", model.metric,
                                {{"edit", Metric::edit},
                                 {"hamming", Metric::hamming},
                                 {"tcrdist", Metric::tcrdist}},
                                "Levenshtein (default); Hamming, which pairs only equal lengths; "
                                "or TCRdist, for CDR3s"),
             command.add_flag("--aligned", read.aligned,
                              "The input is an alignment: gaps stay, as unknown letters, and the "
                              "metric is hamming"),
             add_number(command, "--mismatch", model.mismatch, 1, kAnyNumber,
                        "The cost of a substitution (default: 1)"),
             add_number(command, "--gap-open", model.gap_open, 0, kAnyNumber,
                        "The cost of starting a gap (default: 0)"),
             add_number(command, "--gap-extend", model.gap_extend, 1, kAnyNumber,
                        "The cost of each letter of a gap (default: 1; 4 for TCRdist, or 12 with "
                        "--v-column)"),
             add_choice<GapPosition>(
                 command, "--gap-position", model.gap_position,
                 {{"fixed", GapPosition::fixed}, {"best", GapPosition::best}},
                 "For TCRdist: place the gap as scirpy does (default), or where it costs least, as "
                 "tcrdist3 does (default with --v-column)"),
             add_number(command, "--free-ends", model.free_ends, 0, kMaxFreeEnds,
                        "At each end, up to so many letters of one sequence may be left out at no "
                        "cost, for reads that are not cut at the same base (default: 0)"),
             add_unknown_option(command, model.unknown, true),
             command.add_flag(
                 "--both-strands", model.both_strands,
                 "Also compare with the reverse complement, and keep the lower distance"),
             add_number(command, "-k,--chain", options.chain_length, 1, kAnyNumber,
                        "How many blocks a candidate pair must share; affects only speed (default: "
                        "chosen from the data)"),
         }) {
        option->group("Distance");
    }
    add_v_gene_options(command, read);
}

void settle_distance_options(const CLI::App& command, PairOptions& options, ReadOptions& read) {
    DistanceModel& model = options.model;
    const auto given = [&](const std::string& name) { return command.count(name) > 0; };
    read.skip_unknown = model.unknown == Unknown::skip;
    if (read.skip_unknown) read.max_unknown.reset();  // the search skips all those records too
    const DistanceDefaults usual =
        distance_defaults(given("--metric") ? std::optional(model.metric) : std::nullopt,
                          read.aligned, model.error_rate.has_value(), !read.v_columns.empty());
    model.metric = usual.metric;
    if (!given("--distance")) options.max_distance = usual.max_distance;
    if (!given("--gap-extend")) model.gap_extend = usual.gap_extend;
    if (!given("--gap-position")) model.gap_position = usual.gap_position;
    // The library cannot tell an option that was given its default value from one that was not
    // given.
    if (model.metric != Metric::tcrdist) {
        if (given("--gap-position")) throw OptionError("--gap-position needs --metric tcrdist");
        if (given("--v-column")) throw OptionError("--v-column needs --metric tcrdist");
        return;
    }
    if (given("--mismatch") || given("--gap-open"))
        throw OptionError(
            "--metric tcrdist has its own costs, and of those only --gap-extend can be set");
}

CLI::Option* add_shard_option(CLI::App& command, Shard& shard, const std::string& help) {
    const auto parse = [&shard](const std::string& text) {
        const std::size_t slash = text.find('/');
        if (slash == std::string::npos)
            throw OptionError(fmt::format("--shard: '{}' is not of the form I/N", text));
        shard.parts = parse_number("--shard", text.substr(slash + 1), 1, kAnyNumber);
        shard.part = parse_number("--shard", text.substr(0, slash), 1, shard.parts);
    };
    return command.add_option_function<std::string>("--shard", parse, help)->type_name("I/N");
}

void add_memory_options(CLI::App& command, CommonOptions& options) {
    command
        .add_option_function<std::string>(
            "--max-memory",
            [&options](const std::string& text) {
                options.max_memory = parse_size("--max-memory", text);
            },
            "Keep memory under SIZE, such as 8G, with temporary files where needed")
        ->type_name("SIZE")
        ->group("Memory");
    add_temp_dir_option(command, options);
}

void add_temp_dir_option(CLI::App& command, CommonOptions& options) {
    command
        .add_option("--temp-dir", options.temp_dir,
                    "The folder for temporary files (default: TMPDIR)")
        ->type_name("DIR")
        ->check([](const std::string& path) {
            std::error_code unknown;
            return std::filesystem::is_directory(path, unknown) ? "" : path + " is not a folder";
        })
        ->group("Memory");
}

CommonOptions options_for_process(const Processes& processes, CommonOptions options) {
    // Open MPI 5 moves an unfinished line of standard output to standard error if a message
    // follows.
    if (processes.has_launcher() && options.output == "-") options.quiet = true;
    if (processes.is_root()) return options;
    options.output = "/dev/null";
    options.stats.clear();
    options.quiet = true;
    options.warnings = false;
    return options;
}

}  // namespace slidesort::cli
