#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/job.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

struct OverlapCommand {
    CommonOptions common;
    OverlapOptions options;
    OverlapStyle style;
    unsigned distance = 0;
};

void run(const OverlapCommand& command, bool fixed_bound) {
    OverlapOptions options = command.options;
    if (fixed_bound) options.max_errors = command.distance;
    check_options(options);
    if (command.common.read.whole_names && command.style.format == OverlapFormat::gfa)
        throw OptionError("names in GFA have no blanks, so it cannot have --ids header");
    Job job(command.common, {});
    ReadOptions read = command.common.read;
    read.keep_names = command.common.ids != Ids::number;
    const Sequences reads = job.read(command.common.files, read);
    options.execution = job.execution("searching");
    OverlapStyle style = command.style;
    style.ids = command.common.ids;
    JsonObject json;
    json.add("min_overlap", options.min_overlap);
    fixed_bound ? json.add("distance", command.distance)
                : json.add("error_rate", options.error_rate);
    job.run([&] {
        const PairStats stats = write_overlaps(reads, options, style, job.output());
        return Summary{counted(stats.pairs, "overlap"), json.add("overlaps", stats.pairs), stats};
    });
}

}  // namespace

void add_overlap_command(CLI::App& app) {
    const auto all = std::make_shared<OverlapCommand>();
    OverlapOptions& options = all->options;
    CLI::App& command = *app.add_subcommand("overlap", "Approximate suffix/prefix overlaps");
    command.footer(
        R"(Writes a line of PAF for each junction of two read ends, and for each contained read.
For an assembler such as miniasm, add --one-per-pair, or the assembly may fall into pieces.

Examples:
  slidesort overlap --one-per-pair reads.fq.gz -o overlaps.paf
  slidesort overlap --min-overlap 60 -e 0.02 --format gfa reads.fa -o graph.gfa
  slidesort overlap -d 2 --metric hamming --forward-only --pick longest reads.fa)");
    add_common_options(command, all->common);
    add_skip_option(command, all->common.read);
    CLI::Option* rate = add_decimal(
        command, "-e,--error-rate", options.error_rate, 0, 0.5,
        "Allow this many errors per letter of an overlap; the total is rounded up (default: 0.05)");
    CLI::Option* bound =
        add_number(command, "-d,--distance", all->distance, 0, kMaxDistance,
                   "Allow this many errors in an overlap of any length, instead of -e")
            ->excludes(rate);
    for (CLI::Option* option : {
             add_number(command, "--min-overlap", options.min_overlap, 1, kAnyNumber,
                        "The least length of an overlap (default: 40)"),
             rate,
             bound,
             add_choice<Metric>(command, "--metric", options.metric,
                                {{"edit", Metric::edit}, {"hamming", Metric::hamming}},
                                "hamming allows no indels (default: edit)"),
             add_opt_out(command, "--forward-only", options.both_strands,
                         "Do not search reverse complements"),
             add_opt_out(command, "--no-contained", options.contained,
                         "Leave out reads that lie inside another"),
             command.add_flag("--one-per-pair", options.one_per_pair,
                              "Of the lines for the same two reads, keep one with the fewest "
                              "errors, as assemblers need"),
             add_choice<Pick>(command, "--pick", options.pick,
                              {{"best", Pick::best}, {"longest", Pick::longest}},
                              "Which overlap of two read ends to write: best (default) has the "
                              "greatest length - 3 * errors"),
             add_choice<OverlapFormat>(command, "--format", all->style.format,
                                       {{"paf", OverlapFormat::paf}, {"gfa", OverlapFormat::gfa}},
                                       "Default: paf"),
             command.add_flag("--cigar", all->style.cigar,
                              "Add the alignment to PAF, as a CIGAR in cg:Z:"),
             add_shard_option(command, options.shard, "Search only shard I of N, counted from 1"),
         }) {
        option->group("Overlaps");
    }
    command.callback([all, bound] { run(*all, bound->count() > 0); });
}

}  // namespace slidesort::cli
