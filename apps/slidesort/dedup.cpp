#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/job.hpp"
#include "apps/support/arguments.hpp"
#include "apps/support/matrix_folder.hpp"

namespace slidesort::cli {
namespace {

struct DedupCommand {
    CommonOptions common;
    DedupOptions options;
    DedupOutputs outputs;
    std::string reference;
    std::string mate_output;
    std::string counts;
    std::string matrix;
    std::string report;
};

Summary summary_of_dedup(const DedupStats& stats) {
    Summary summary{counted(stats.molecules, "molecule")};
    summary.stats = stats.input.search;
    JsonObject by_reads;
    for (const auto& [reads, molecules] : stats.molecules_by_reads)
        by_reads.add(std::to_string(reads), molecules);
    summary.json.add("reads", stats.reads)
        .add("molecules", stats.molecules)
        .add("duplication_rate", stats.duplication_rate())
        .add("records_out", stats.records_out)
        .add("molecules_by_reads", by_reads);
    summary.more = fmt::format("; {:.1f}% duplicates in {}", 100 * stats.duplication_rate(),
                               counted(stats.reads, "read"));
    return summary;
}

void run(DedupCommand command) {
    const MatrixFolder folder(command.matrix);
    const auto [matrix, barcodes, features] = folder.files();
    Job job(command.common, {&command.reference, 1},
            {command.mate_output, command.counts, command.report, matrix, barcodes, features});
    DedupOutputs& outputs = command.outputs;
    const auto output = [&](const std::string& path) {
        return path.empty() ? nullptr : &job.output(path);
    };
    outputs.reads = &job.output();
    outputs.mates = output(command.mate_output);
    outputs.counts = output(command.counts);
    outputs.report = output(command.report);
    outputs.matrix = output(matrix);
    outputs.matrix_barcodes = output(barcodes);
    outputs.matrix_features = output(features);
    command.options.reference = command.reference;
    job.run([&] {
        Processes single;
        DedupStats stats;
        const auto run = [&](const InputFiles& input, const DedupOptions& options) {
            stats = dedup_reads(input, options, outputs);
            return stats.input;
        };
        stats.input = job.run_on_files(single, "", "searching", command.options, run);
        return summary_of_dedup(stats);
    });
}

void add_molecule_options(CLI::App& command, DedupOptions& options) {
    const auto set_distance = [&options](const std::string& text) {
        options.max_distance = parse_number("--distance", text, 0, kAnyDistance - 1);
    };
    const auto set_separator = [&options](const std::string& text) {
        if (text.size() != 1) throw CLI::ValidationError("--umi-separator", "give one character");
        options.umi_separator = text.front();
    };
    for (CLI::Option* option : {
             command
                 .add_option_function<std::string>("-d,--distance", set_distance,
                                                   "The Hamming distance of UMIs (default: 1), or "
                                                   "of unaligned reads (default: 2)")
                 ->type_name("N"),
             add_choice<std::optional<ClusterMethod>>(
                 command, "--method", options.method,
                 {{"directional", ClusterMethod::directional},
                  {"single", ClusterMethod::single},
                  {"message-passing", ClusterMethod::message_passing},
                  {"sphere", ClusterMethod::sphere},
                  {"swarm", ClusterMethod::swarm}},
                 "How UMIs are clustered (default: directional; for unaligned reads, single)"),
             command
                 .add_option_function<std::string>(
                     "--umi-separator", set_separator,
                     "The UMI follows the last CHAR in a read's name (default: _, but no UMI for "
                     "unaligned reads)")
                 ->type_name("CHAR"),
         }) {
        option->group("Molecules");
    }
}

void add_alignment_options(CLI::App& command, DedupCommand& all) {
    DedupOptions& options = all.options;
    const auto add_tag = [&](const char* name, std::string& tag, const char* help) {
        return command.add_option(name, tag, help)
            ->type_name("TAG")
            ->check([](const std::string& text) { return text.empty() ? "the tag is empty" : ""; });
    };
    for (CLI::Option* option : {
             add_tag("--umi-tag", options.umi_tag, "The UMI is in this tag, such as RX or UR"),
             add_tag("--cell-tag", options.cell_tag,
                     "A molecule's reads agree in this tag, such as CB"),
             add_tag("--gene-tag", options.gene_tag,
                     "They agree in this tag, such as GX, and not in their position"),
             add_number(command, "--min-mapq", options.min_mapq, 0, 255,
                        "Leave out reads of a lower mapping quality"),
             add_file(command, "--reference", all.reference,
                      "The FASTA file of a CRAM input or output"),
             command.add_flag(
                 "--mark", all.outputs.mark,
                 "Write every record, with the flag 0x400 on duplicates and the molecule in MI"),
             add_file(command, "--counts", all.counts,
                      "Write the molecules of each gene and cell as a table"),
             add_file(command, "--matrix", all.matrix, "Write the same as a 10x folder")
                 ->type_name("DIR"),
         }) {
        option->group("Aligned reads");
    }
}

}  // namespace

void add_dedup_command(CLI::App& app) {
    const auto all = std::make_shared<DedupCommand>();
    CLI::App& command =
        *app.add_subcommand("dedup", "One read for each molecule, from BAM or FASTQ");
    command.footer(R"(Writes the kept reads as they came, in input order.

Examples:
  slidesort dedup sorted.bam -o molecules.bam
  slidesort dedup sorted.bam --umi-tag UR --cell-tag CB --gene-tag GX --matrix counts -o /dev/null
  slidesort dedup R1.fq.gz --mate R2.fq.gz -o kept_1.fq.gz --mate-output kept_2.fq.gz)");
    add_common_options(command, all->common);
    for (const char* name : {"--ids", "--alphabet", "--count-column", "--column", "--id-column",
                             "--abundance", "--delimiter", "--header-line", "--wide"})
        command.remove_option(command.get_option(name));
    command.get_option("FILE")->description(
        "SAM, BAM or CRAM, sorted by position; or FASTQ; - is standard input");
    command.get_option("--output")
        ->description(
            "Write here, not to standard output; alignments are BAM, unless it ends in .sam or "
            ".cram");
    add_file(command, "--report", all->report,
             "Write an HTML page with the reads for each molecule");
    add_molecule_options(command, all->options);
    add_alignment_options(command, *all);
    const std::string unaligned = "Unaligned reads";
    add_mate_options(command, all->common.read, unaligned);
    add_file(command, "--mate-output", all->mate_output, "Write the kept mates here")
        ->group(unaligned);
    add_skip_option(command, all->common.read);
    for (const char* name : {"--region", "--max-unknown", "--unknown"})
        command.get_option(name)->group(unaligned);
    add_memory_options(command, all->common);
    command.callback([all, &command] {
        all->outputs.command_line = command_line_of(command);
        run(*all);
    });
}

}  // namespace slidesort::cli
