#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <optional>

#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/job.hpp"
#include "apps/slidesort/options.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

enum class PairFormat : std::uint8_t { tsv, samples, table };

struct PairsCommand : PairSearch {
    std::string report;
    PairFormat format = PairFormat::tsv;
    bool count = false;
    bool cigar = false;
    bool sharded = false;
};

void check_pair_outputs(const PairsCommand& command, bool has_ids) {
    const auto refuse_if = [](bool wrong, const char* cause) {
        if (wrong) throw OptionError(cause);
    };
    const bool samples = command.format == PairFormat::samples;
    const bool table = command.format == PairFormat::table;
    refuse_if(samples && (command.count || command.cigar || command.search.unique),
              "--format samples sums over all records and lists no pair, so it "
              "excludes --count, --cigar and --unique");
    refuse_if(samples && !command.report.empty(), "--format samples excludes --report");
    refuse_if(table && (command.against.empty() || command.common.read.column.empty()),
              "--format table joins two tables, so it needs --column and --against");
    refuse_if(table && (command.count || command.search.unique || has_ids),
              "--format table writes every row whole, so it excludes --count, --unique and --ids");
    refuse_if((table || !command.report.empty()) && command.sharded,
              "--format table and --report need the whole search, so they exclude --shard");
}

std::string pairs_report_title(const PairsCommand& command) {
    const auto name_of = [](const std::string& path) {
        return path == "-" ? "standard input" : std::filesystem::path(path).filename().string();
    };
    const std::vector<std::string>& inputs = command.common.files;
    return fmt::format("Nearest neighbours of {}{}{}", name_of(inputs[0]),
                       inputs.size() > 1 ? " and " + counted(inputs.size() - 1, "other file") : "",
                       command.against.empty() ? "" : " in " + name_of(command.against));
}

void run(const PairsCommand& command, Processes& processes) {
    const bool samples = command.format == PairFormat::samples;
    const bool table = command.format == PairFormat::table;
    const bool lines = command.format == PairFormat::tsv && !command.count;
    CommonOptions common = options_for_process(processes, command.common);
    common.read = with_samples(common.read, samples);
    common.read.keep_names = lines && common.ids != Ids::number;
    Job job(common, {&command.against, 1}, {command.report});

    const auto search = [&](InputFiles& input, const PairOptions& options) {
        if (samples) return write_file_samples(input, options, job.output());
        if (lines && command.sharded && command.against.empty() && options.top == 0) {
            input.inspect = [&](const Sequences& sequences) {
                keep_origin(sequences, options, ShardKind::pairs, common.ids, job.output());
            };
        }
        Output* const report = command.report.empty() ? nullptr : &job.output(command.report);
        try {
            return pair_files(input, options,
                              {.columns = {common.ids, command.cigar},
                               .lines = lines ? &job.output() : nullptr,
                               .table = table ? &job.output() : nullptr,
                               .report = report,
                               .title = pairs_report_title(command)});
        } catch (const OutputClosed&) {
            // With --stats, the job commits its outputs itself.
            if (report != nullptr && common.stats.empty()) report->commit();
            throw;
        }
    };
    job.run([&] {
        const PairStats stats =
            job.run_on_files(processes, command.against, "searching", command.search, search)
                .search;
        if (command.count) job.output().write(fmt::format("{}\n", stats.pairs));
        return summary_of_pairs(command.search, stats);
    });
}

CLI::App& add_pairs_options(CLI::App& app, PairsCommand* options, const Processes& processes) {
    CLI::App& command = *app.add_subcommand("pairs", "All pairs within a distance");
    command.footer(R"(Writes a line for each pair: first TAB second TAB distance.

Examples:
  slidesort pairs -d 3 reads.fq.gz -o pairs.tsv
  slidesort pairs -d 2 --count --unique barcodes.txt
  slidesort pairs --metric hamming --against whitelist.txt --nearest barcodes.fq.gz
  slidesort pairs -d 1 --column junction_aa --ids sequence rearrangements.tsv
  slidesort pairs --column cdr3 --nearest --format table clones.tsv --against vdjdb.tsv
  slidesort pairs --column junction_aa --group-by-gene v_call --format samples *.tsv
  slidesort pairs --metric tcrdist --column cdr3_a_aa --column cdr3_b_aa clones.csv
  slidesort pairs --column junction_aa --v-column v_call --germline genes.tsv clones.tsv
  slidesort pairs --aligned --unknown wildcard -d 2 genomes.fa.zst
  zcat reads.fa.gz | slidesort pairs -d 2 --both-strands --cigar --sorted -)");
    add_common_options(command, options->common);
    add_distance_options(command, options->search, options->common.read);
    CLI::Option* against = add_file(command, "--against", options->against,
                                    "Pair each input record with the records of this file");
    for (CLI::Option* option : {
             against,
             add_against_column_option(command, options->common.read),
             add_number(
                 command, "--top", options->search.top, 1, kAnyNumber,
                 "Keep only each input record's K closest partners, and all that tie with the last")
                 ->type_name("K"),
             command
                 .add_flag_callback(
                     "--nearest", [options] { options->search.top = 1; }, "The same as --top 1")
                 ->excludes("--top"),
             command.add_flag("--unique", options->search.unique,
                              "Keep only the first record of each distinct sequence"),
             command.add_flag("--count", options->count, "Print only the number of pairs"),
             command.add_flag(
                 "--sorted", options->search.sorted,
                 "Sort the lines by the input order of the first record, then the second"),
             add_choice<PairFormat>(
                 command, "--format", options->format,
                 {{"tsv", PairFormat::tsv},
                  {"samples", PairFormat::samples},
                  {"table", PairFormat::table}},
                 "Default: tsv, a line for each pair. samples is how much samples overlap, and "
                 "table is each input row beside its partners' rows in --against"),
             add_file(command, "--report", options->report,
                      "Write an HTML page with the distances to each sequence's nearest neighbour"),
             command.add_flag("--cigar", options->cigar,
                              "Add an optimal alignment, as a CIGAR of =, X, I and D"),
         }) {
        option->group("Pairs");
    }
    add_memory_options(command, options->common);
    add_group_options(command, options->common.read);
    add_against_table_options(command, options->common.read);
    add_sample_options(command, options->common.read, "Groups, parts and samples");
    if (processes.is_single())
        add_shard_option(command, options->search.shard, "Search only shard I of N, counted from 1")
            ->each([options](const std::string& /*text*/) { options->sharded = true; })
            ->group("Pairs");
    return command;
}

}  // namespace

PairSearch parse_pair_search(const std::vector<std::string>& arguments) {
    const auto options = std::make_shared<PairsCommand>();
    CLI::App app;
    const CLI::App& command = add_pairs_options(app, options.get(), Processes());
    std::vector<std::string> reversed(arguments.rbegin(), arguments.rend());
    reversed.emplace_back(command.get_name());
    try {
        app.parse(reversed);
    } catch (const CLI::ParseError& error) {
        throw OptionError(fmt::format("{} (see --help)", error.what()));
    }
    settle_distance_options(command, options->search, options->common.read);
    return {options->common, options->search, options->against};
}

void add_pairs_command(CLI::App& app, Processes& processes) {
    const auto options = std::make_shared<PairsCommand>();
    CLI::App& command = add_pairs_options(app, options.get(), processes);
    command.callback([options, &command, &processes] {
        settle_distance_options(command, options->search, options->common.read);
        check_options(options->search, options->common.read.aligned);
        check_pair_outputs(*options, command.count("--ids") > 0);
        run(*options, processes);
    });
}

}  // namespace slidesort::cli
