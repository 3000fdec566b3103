#include "apps/slidesort/cluster_job.hpp"
#include "apps/slidesort/commands.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

struct NrCommand {
    CommonOptions common;
    NrOptions options;
    ClusterFiles files;
};

const char* name_of(NrFilter filter) {
    if (filter == NrFilter::blocks) return "blocks";
    return filter == NrFilter::kmers ? "kmers" : "spex";
}

void run(const NrCommand& command, const CLI::App& parsed) {
    NrOptions options = command.options;
    if (options.filter != NrFilter::spex &&
        parsed.count("--chunk") + parsed.count("--quantum") + parsed.count("--iterations") > 0)
        throw OptionError("--chunk, --quantum and --iterations need --filter spex");
    const bool single = options.linkage == NrLinkage::single;
    if (single && !command.files.against.empty())
        throw OptionError(
            "--linkage single cannot keep the representatives of --against apart; give that file "
            "as a further input");
    check_options(options);
    ClusterJob job(command.common, command.files,
                   {.result = fmt::format("(identity {}{})", options.identity,
                                          single ? ", single linkage" : ""),
                    .json = JsonObject()
                                .add("identity", options.identity)
                                .add("filter", name_of(options.filter))
                                .add("linkage", single ? "single" : "greedy")});
    job.run([&](const Sequences& sequences, const Execution& execution) {
        if (!command.files.against.empty()) options.existing = sequences.records_by_file().back();
        options.execution = execution;
        job.job().warn(forecast_redundancy(sequences, options).warnings);
        return remove_redundancy(sequences, options);
    });
}

}  // namespace

void add_nr_command(CLI::App& app) {
    const auto all = std::make_shared<NrCommand>();
    NrOptions& options = all->options;
    CLI::App& command = *app.add_subcommand("nr", "A non-redundant set of representatives");
    command.footer(R"(Writes a line for each record: representative TAB member.

Examples:
  slidesort nr proteins.fa --representatives nr90.fa -o members.tsv
  slidesort nr -c 0.97 --format clstr genes.fa.gz -o genes.clstr
  slidesort nr -c 0.7 --linkage single proteins.fa -o families.tsv
  slidesort nr new.fa --against known.fa --representatives novel.fa -o /dev/null)");
    add_common_options(command, all->common);
    for (CLI::Option* option : {
             add_decimal(command, "-c,--identity", options.identity, 0, 1,
                         "The least identity: 1 - edits / shorter length (default: 0.9)"),
             add_decimal(
                 command, "--min-coverage", options.min_coverage, 0, 1,
                 "The least length of a member, as a share of its representative's (default: 0)"),
             add_choice<NrLinkage>(command, "--linkage", options.linkage,
                                   {{"greedy", NrLinkage::greedy}, {"single", NrLinkage::single}},
                                   "greedy (default): each member matches its representative. "
                                   "single: no sequence matches one of another cluster, as "
                                   "training and test sets need"),
             add_unknown_option(command, options.unknown, false),
             add_choice<NrFilter>(command, "--filter", options.filter,
                                  {{"blocks", NrFilter::blocks},
                                   {"kmers", NrFilter::kmers},
                                   {"spex", NrFilter::spex}},
                                  "Which pairs are aligned: blocks (default) is exact; kmers is "
                                  "fast at any identity, and like spex can miss a match"),
             add_number(command, "--chunk", options.chunk, 1, kAnyNumber,
                        "For spex: the k-mer length of a fingerprint (default: 25)"),
             add_number(command, "--quantum", options.quantum, 1, kAnyNumber,
                        "For spex: how much the k-mer grows in each iteration (default: 9)"),
             add_number(command, "--iterations", options.iterations, 1, kAnyNumber,
                        "For spex: the number of passes that select fingerprints (default: 3)"),
             add_opt_out(command, "--forward-only", options.both_strands,
                         "Do not compare reverse complements"),
             add_file(command, "--against", all->files.against,
                      "Treat FILE's records as existing representatives. An input sequence can "
                      "join one that is at least as long as itself"),
             add_against_column_option(command, all->common.read),
         }) {
        option->group("Redundancy");
    }
    add_cluster_file_options(command, all->files, all->common.read);
    command.callback([all, &command] {
        if (all->options.unknown == Unknown::skip) skip_unknown_records(all->common.read);
        run(*all, command);
    });
}

}  // namespace slidesort::cli
