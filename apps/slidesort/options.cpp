#include "apps/slidesort/options.hpp"

#include "apps/support/arguments.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::cli {

void add_common_options(CLI::App& command, CommonOptions& options) {
    command
        .add_option("FILE", options.files,
                    "FASTA, FASTQ, a list or a table; plain, gzip or zstd; - is standard input")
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
                    {{"name", Ids::name}, {"number", Ids::number}, {"sequence", Ids::sequence}},
                    "How output names a record (default: name)");

    add_choice<Alphabet>(
        command, "--alphabet", options.read.alphabet,
        {{"auto", Alphabet::automatic}, {"dna", Alphabet::dna}, {"protein", Alphabet::protein}},
        "Default: DNA if 90% of the letters are ACGTUN")
        ->group("Input");
    CLI::Option* column =
        command
            .add_option("--column", options.read.column,
                        "Read sequences from this column of a table: a name, or a number from 1")
            ->type_name("NAME")
            ->group("Input");
    command
        .add_option("--count-column", options.read.count_column,
                    "Read each sequence's abundance from this column")
        ->type_name("NAME")
        ->needs(column)
        ->group("Input");
    command
        .add_option("--id-column", options.read.id_column,
                    "Read each record's name from this column")
        ->type_name("NAME")
        ->group("Input");
    const auto set_region = [&region = options.read.region](const std::string& text) {
        std::tie(region.first, region.last) = parse_range("--region", text);
    };
    command
        .add_option_function<std::string>(
            "--region", set_region,
            "Use only letters A to B of each input record; negative numbers count from its end")
        ->type_name("A:B")
        ->group("Input");
    add_choice<Abundance>(
        command, "--abundance", options.read.abundance,
        {{"auto", Abundance::automatic}, {"swarm", Abundance::swarm}, {"none", Abundance::none}},
        "Where counts come from: a count or size=N (default), a name's final _N, or nowhere")
        ->group("Input");
}

CLI::Option* add_against_column_option(CLI::App& command, ReadOptions& read) {
    return command
        .add_option(
            "--against-column", read.against_column,
            "The column of sequences in the --against table, where it differs from --column")
        ->type_name("NAME")
        ->needs("--against");
}

CLI::Option* add_unknown_option(CLI::App& command, Unknown& unknown) {
    return add_choice<Unknown>(
        command, "--unknown", unknown,
        {{"literal", Unknown::literal}, {"mismatch", Unknown::mismatch}, {"skip", Unknown::skip}},
        "Letters such as N match themselves (default), match nothing, or "
        "leave their record out");
}

void add_distance_options(CLI::App& command, PairOptions& options) {
    DistanceModel& model = options.model;
    for (CLI::Option* option : {
             add_number(command, "-d,--distance", options.max_distance, 0, kMaxDistance,
                        "The greatest distance of a pair (default: 1)"),
             add_choice<Metric>(
                 command, "--metric", model.metric,
                 {{"edit", Metric::edit}, {"hamming", Metric::hamming}},
                 "Levenshtein (default), or Hamming, which pairs only equal lengths"),
             add_number(command, "--mismatch", model.mismatch, 1, kAnyNumber,
                        "The cost of a substitution (default: 1)"),
             add_number(command, "--gap-open", model.gap_open, 0, kAnyNumber,
                        "The cost of starting a gap (default: 0)"),
             add_number(command, "--gap-extend", model.gap_extend, 1, kAnyNumber,
                        "The cost of each letter of a gap (default: 1)"),
             add_unknown_option(command, model.unknown),
             command.add_flag(
                 "--both-strands", model.both_strands,
                 "Also compare with the reverse complement, and keep the lower distance"),
             add_number(command, "-k,--chain", options.chain_length, 1, kAnyNumber,
                        "How many blocks a candidate pair must share; affects only speed (default: "
                        "chosen from the data)"),
         }) {
        option->group("Distance");
    }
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

CommonOptions options_for_process(const ProcessGroup& processes, CommonOptions options) {
    if (!processes.is_single() && std::ranges::count(options.files, "-") > 0)
        throw OptionError("every rank reads the input, so it cannot be standard input");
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
