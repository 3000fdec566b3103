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

void run(const NrCommand& command, const CLI::App& parsed) {
    NrOptions options = command.options;
    const bool blocks = options.filter == NrFilter::blocks;
    if (blocks &&
        parsed.count("--chunk") + parsed.count("--quantum") + parsed.count("--iterations") > 0)
        throw OptionError("--chunk, --quantum and --iterations need --filter spex");
    ClusterJob job(command.common, command.files);
    const Sequences& sequences = job.sequences();
    if (!command.files.against.empty()) options.existing = sequences.records_by_file().back();
    if (blocks && !blocks_are_selective(sequences, options)) {
        job.warn(
            {"the blocks are too short to be selective, so time grows with the square of the "
             "input; --filter spex is faster, but lossy",
             fmt::format("at identity {}", options.identity)});
    }
    options.execution = job.execution();
    job.finish(remove_redundancy(sequences, options),
               {.result = fmt::format("(identity {})", options.identity),
                .json = JsonObject()
                            .add("identity", options.identity)
                            .add("filter", blocks ? "blocks" : "spex")});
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
  slidesort nr new.fa --against known.fa --representatives novel.fa -o /dev/null)");
    add_common_options(command, all->common);
    for (CLI::Option* option : {
             add_decimal(command, "-c,--identity", options.identity, 0, 1,
                         "The least identity: identical letters divided by the shorter length "
                         "(default: 0.9)"),
             add_choice<NrFilter>(
                 command, "--filter", options.filter,
                 {{"blocks", NrFilter::blocks}, {"spex", NrFilter::spex}},
                 "How pairs are chosen for alignment: blocks (default) has a guarantee on edit "
                 "distance; spex uses fingerprints and can miss pairs"),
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
         }) {
        option->group("Redundancy");
    }
    add_cluster_file_options(command, all->files);
    command.callback([all, &command] { run(*all, command); });
}

}  // namespace slidesort::cli
