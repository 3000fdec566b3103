#include <fmt/format.h>

#include <CLI/CLI.hpp>
#include <optional>

#include "apps/slidesort/commands.hpp"
#include "apps/slidesort/job.hpp"
#include "apps/slidesort/options.hpp"
#include "apps/support/arguments.hpp"

namespace slidesort::cli {
namespace {

struct PairsCommand {
    CommonOptions common;
    PairOptions search;
    std::vector<std::string> against;
    bool count = false;
    bool cigar = false;
    bool samples = false;
    bool sharded = false;
};

// Indexing the --against file costs about as much as searching this many batches without an index,
// so a shorter input does not pay for one.
constexpr std::uint64_t kBatchesBeforeIndex = 2;

class PairsRun {
public:
    PairsRun(const PairsCommand& command, ProcessGroup& processes)
        : command_(command),
          processes_(processes),
          common_(options_for_process(processes, command.common)),
          job_(common_, command.against),
          options_(command.search) {
        if (command.samples && (command.count || command.cigar || options_.unique))
            throw OptionError(
                "--format samples sums over all records and lists no pair, so it "
                "excludes --count, --cigar and --unique");
        common_.read = with_samples(common_.read, command.samples);
        common_.read.keep_names = !command.count && !command.samples && common_.ids != Ids::number;
    }

    void run() {
        job_.run([&] {
            // These need all records in every process.
            const bool whole = command_.samples || command_.sharded || common_.read.aligned;
            if (divides(processes_, common_) && !whole) {
                search_divided();
            } else {
                require_shared_input(processes_, common_);
                job_.within_limit([&] { read_and_search(); });
                processes_.add_up(stats_);
            }
            if (command_.count) job_.output().write(fmt::format("{}\n", stats_.pairs));
            if (batches_ > 1) stats_.distinct = 0;
            return summary_of_pairs(options_, stats_);
        });
    }

private:
    void search_divided() {
        const auto search = [&](const InputFiles& input, const PairOptions& options) {
            return command_.count ? count_file_pairs(input, options)
                                  : write_file_pairs(input, options, {common_.ids, command_.cigar},
                                                     job_.output());
        };
        stats_ =
            job_.search_files(processes_, command_.against.empty() ? "" : command_.against.front(),
                              options_, search)
                .search;
    }

    void read_and_search() {
        if (!processes_.is_single()) options_.shard = processes_.shard();
        if (!command_.against.empty()) {
            ReadOptions read = common_.read;
            read.against_files = 1;
            read.mates.clear();
            options_.against = &reference_.emplace(job_.read(command_.against, read));
            processes_.check_same_input(*options_.against);
        }
        // These two need all input records at once.
        if (options_.against == nullptr || options_.unique || command_.samples) {
            search(job_.read(common_.files, common_.read));
        } else {
            job_.read_batches(common_.files, common_.read,
                              [&](const Sequences& batch) { search(batch); });
        }
    }

    void search(const Sequences& sequences) {
        processes_.check_same_input(sequences);
        options_.execution = job_.execution("searching");
        // From the second batch on, the progress is that of reading.
        if (++batches_ > 1) options_.execution.progress = {};
        if (MemoryCap* cap = job_.memory_cap()) {
            options_.max_memory = cap->left();
        } else if (batches_ == kBatchesBeforeIndex + 1) {
            const Sequences* reference = std::exchange(options_.against, nullptr);
            options_.index = &index_.emplace(*reference, options_);
        }
        PairOptions judged = options_;
        if (batches_ > 1) judged.chain_length = 0;
        job_.warn(search_warnings(sequences, judged));
        const PairColumns columns{common_.ids, command_.cigar};
        if (command_.samples) {
            SampleOverlap overlap = overlap_samples(sequences, options_);
            processes_.add_up(overlap.cells);
            processes_.add_up({&overlap.tied, 1});
            job_.warn(overlap.warnings());
            stats_ += overlap.stats;
            write_sample_overlap(overlap, job_.output());
        } else if (command_.count) {
            stats_ += count_pairs(sequences, options_);
        } else if (!processes_.is_single()) {
            const std::vector<Pair> pairs = gather_pairs(sequences);
            write_pairs(sequences, options_, columns, job_.output(),
                        [&](const PairSink& sink) { sink(pairs); });
        } else {
            if (command_.sharded && command_.against.empty())
                keep_origin(sequences, options_, PartKind::pairs, common_.ids, job_.output());
            stats_ += write_pairs(sequences, options_, columns, job_.output());
        }
    }

    // The root gets the pairs of all shards, in order.
    std::vector<Pair> gather_pairs(const Sequences& sequences) {
        const auto appending_to = [](std::vector<Pair>& pairs) {
            return [&pairs](std::span<const Pair> more) {
                pairs.insert(pairs.end(), more.begin(), more.end());
            };
        };
        PairOptions in_turn = options_;
        in_turn.sorted = true;
        std::vector<Pair> own;
        stats_ += find_pairs(sequences, in_turn, appending_to(own));
        std::vector<Pair> all;
        processes_.gather(own, appending_to(all));
        std::ranges::sort(all);
        return all;
    }

    const PairsCommand& command_;
    ProcessGroup& processes_;
    CommonOptions common_;
    Job job_;
    PairOptions options_;
    std::optional<Sequences> reference_;
    std::optional<Index> index_;
    PairStats stats_;
    std::uint64_t batches_ = 0;
};

}  // namespace

void add_pairs_command(CLI::App& app, ProcessGroup& processes) {
    const auto options = std::make_shared<PairsCommand>();
    CLI::App& command = *app.add_subcommand("pairs", "All pairs within a distance");
    command.footer(R"(Writes a line for each pair: first TAB second TAB distance.

Examples:
  slidesort pairs -d 3 reads.fq.gz -o pairs.tsv
  slidesort pairs -d 2 --count --unique barcodes.txt
  slidesort pairs --metric hamming --against whitelist.txt --nearest barcodes.fq.gz
  slidesort pairs -d 1 --column junction_aa --ids sequence rearrangements.tsv
  slidesort pairs --column junction_aa --group-by-gene v_call --format samples *.tsv
  slidesort pairs --metric tcrdist --column cdr3_a_aa --column cdr3_b_aa clones.csv
  slidesort pairs --aligned --unknown wildcard -d 2 genomes.fa.zst
  zcat reads.fa.gz | slidesort pairs -d 2 --both-strands --cigar --sorted -)");
    add_common_options(command, options->common);
    add_distance_options(command, options->search, options->common.read);
    CLI::Option* against =
        command
            .add_option_function<std::string>(
                "--against", [options](const std::string& file) { options->against = {file}; },
                "Pair each input record with the records of this file")
            ->type_name("FILE");
    for (CLI::Option* option : {
             against,
             add_against_column_option(command, options->common.read),
             command
                 .add_flag("--nearest", options->search.nearest,
                           "Keep only the pairs at each input record's lowest distance")
                 ->needs(against),
             command.add_flag("--unique", options->search.unique,
                              "Keep only the first record of each distinct sequence"),
             command.add_flag("--count", options->count, "Print only the number of pairs"),
             command.add_flag(
                 "--sorted", options->search.sorted,
                 "Sort the lines by the input order of the first record, then the second"),
             add_choice<bool>(
                 command, "--format", options->samples, {{"tsv", false}, {"samples", true}},
                 "A line for each pair (default), or a table of how much samples overlap"),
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
    command.callback([options, &command, &processes] {
        settle_distance_options(command, options->search, options->common.read);
        check_options(options->search, options->common.read.aligned);
        PairsRun(*options, processes).run();
    });
}

}  // namespace slidesort::cli
