#include <fmt/ranges.h>

#include <algorithm>
#include <functional>
#include <utility>

#include "apps/slidesort-bench/experiments.hpp"
#include "apps/slidesort-bench/measure.hpp"
#include "apps/slidesort-bench/workload.hpp"
#include "apps/slidesort/job.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::bench {
namespace {

// The paper times 1,000,000 reads, and counts the candidates among a tenth as many.
constexpr unsigned kTimedReads = 1'000'000;
constexpr unsigned kLongestChain = 5;

struct SeedCandidates {
    double redundant = 0;
    double distinct = 0;
};

// The paper's baseline: the pairs that share a word of length / d letters, anywhere. Each shared
// word counts, or each pair once.
SeedCandidates single_seed_candidates(const Sequences& sequences, unsigned distance) {
    const std::size_t width =
        std::max<std::size_t>(sequences.length(0) / std::max(distance, 1U), 1);
    const auto words_of = [&](std::uint32_t record) {
        const std::string letters = sequences.letters(record);
        std::vector<std::size_t> words;
        for (std::size_t at = 0; at + width <= letters.size(); ++at)
            words.push_back(
                std::hash<std::string_view>()(std::string_view(letters).substr(at, width)));
        return words;
    };
    std::vector<std::pair<std::size_t, std::uint32_t>> index;
    for (std::uint32_t record = 0; record < sequences.size(); ++record) {
        for (const std::size_t word : words_of(record)) index.emplace_back(word, record);
    }
    std::ranges::sort(index);

    SeedCandidates candidates;
    std::vector<std::uint32_t> last_met_by(sequences.size(), ~std::uint32_t{0});
    for (std::uint32_t record = 0; record < sequences.size(); ++record) {
        for (const std::size_t word : words_of(record)) {
            for (auto at = std::ranges::upper_bound(index, std::pair(word, record));
                 at != index.end() && at->first == word; ++at) {
                ++candidates.redundant;
                if (std::exchange(last_met_by[at->second], record) != record) ++candidates.distinct;
            }
        }
    }
    return candidates;
}

class PaperExperiments {
public:
    PaperExperiments(const Settings& settings, Output& table)
        : settings_(settings),
          table_(table),
          threads_(settings.threads.empty() ? 0 : settings.threads.front()),
          distances_(settings.distances.empty() ? std::vector<unsigned>{1, 3, 5}
                                                : settings.distances) {}

    void run(Workload& workload) {
        const unsigned size =
            workload.size_for(settings_.sizes.empty() ? kTimedReads : settings_.sizes.front());
        const std::size_t records = size == kWhole ? workload.records().size() : size;
        checksums_ = {};
        show("seconds", workload, records, times(workload, size));
        const std::size_t fewer = std::max<std::size_t>(records / 10, 1);
        show("candidates", workload, fewer, candidates(workload, fewer));
    }

    Report report() {
        report_.json.add("runs", runs_);
        return report_;
    }

private:
    Measurement once(Workload& workload, std::size_t records, unsigned distance, unsigned chain,
                     bool as_in_paper) {
        const std::string kernels =
            settings_.kernel_sets.empty() ? kernel_sets().front() : settings_.kernel_sets.front();
        const Words mode = as_in_paper ? Words{std::string(kPaperRun)}
                                       : Words{std::string(kCommandRun), name_of(Job::pairs)};
        Measurement run = measure(mode + settings_.passed.words() + workload.inputs(records),
                                  {records, distance, chain, threads_.count(), kernels}, 0);
        checksums_.check(run);
        runs_.push_back(
            run.json().add("whole_chains", as_in_paper).add("workload", workload.name()));
        return run;
    }

    Panel times(Workload& workload, std::size_t records) {
        Panel panel{"Figure 7: seconds", "k"};
        for (const unsigned distance : distances_)
            panel.series.push_back({fmt::format("d = {}", distance), {}});
        for (unsigned chain = 0; chain <= kLongestChain; ++chain) {
            panel.labels.push_back(chain == 0 ? "auto" : std::to_string(chain));
            for (std::size_t i = 0; i < distances_.size(); ++i)
                panel.series[i].values.push_back(
                    once(workload, records, distances_[i], chain, false).seconds);
        }
        return panel;
    }

    Panel candidates(Workload& workload, std::size_t records) {
        Panel panel{"Figure 8: candidates", "d"};
        panel.series = {{"k-mer, redundant", {}}, {"k-mer, once", {}}, {"pairs", {}}};
        for (unsigned chain = 1; chain <= kLongestChain; ++chain)
            panel.series.push_back({fmt::format("k = {}", chain), {}});
        const cli::CommonOptions input =
            cli::parse_pair_search(settings_.passed.words() + workload.inputs(records)).common;
        const Sequences sequences = read_sequences(input.files.front(), input.read);
        for (const unsigned distance : distances_) {
            panel.labels.push_back(std::to_string(distance));
            const SeedCandidates seeds = single_seed_candidates(sequences, distance);
            panel.series[0].values.push_back(seeds.redundant);
            panel.series[1].values.push_back(seeds.distinct);
            // Candidates are pairs of distinct sequences, so the pairs are counted likewise.
            panel.series[2].values.push_back(static_cast<double>(
                count_pairs(sequences, {.max_distance = distance, .unique = true}).pairs));
            for (unsigned chain = 1; chain <= kLongestChain; ++chain) {
                panel.series[2 + chain].values.push_back(static_cast<double>(
                    once(workload, records, distance, chain, true).stats.verified));
            }
            runs_.push_back(cli::JsonObject()
                                .add("workload", workload.name())
                                .add("records", records)
                                .add("distance", distance)
                                .add("single_seed_redundant", seeds.redundant)
                                .add("single_seed_distinct", seeds.distinct));
        }
        return panel;
    }

    void show(std::string_view unit, const Workload& workload, std::size_t records, Panel panel) {
        std::string text = fmt::format("\n{}, {} {}\n{:<18}{:>12}\n", panel.title, records,
                                       workload.name(), panel.x_title, fmt::join(panel.labels, ""));
        for (const Series& series : panel.series) {
            text += fmt::format(
                fmt::runtime(unit == "seconds" ? "{:<18}{:>12.3f}\n" : "{:<18}{:>12.0f}\n"),
                series.name, fmt::join(series.values, ""));
        }
        table_.write(text);
        panel.x_title += ", on " + workload.name();
        report_.panels.push_back(std::move(panel));
    }

    const Settings& settings_;
    Output& table_;
    cli::ThreadLimit threads_;
    std::vector<unsigned> distances_;
    Checksums checksums_;
    std::vector<cli::JsonObject> runs_;
    Report report_{"The experiments of Shimizu and Tsuda (2011), on this engine"};
};

}  // namespace

Report run_paper_experiments(const Settings& settings, Output& table) {
    PaperExperiments experiments(settings, table);
    const auto run = [&](Workload&& workload) { experiments.run(workload); };
    if (settings.files.empty()) {
        // Like the paper's two data sets.
        run(Workload(Simulation{51}));
        run(Workload(Simulation{.length = 87, .bisulfite = true}));
    } else {
        run(Workload(settings));
    }
    return experiments.report();
}

void serve_paper_run(const Words& arguments) {
    cli::PairSearch command = cli::parse_pair_search(arguments);
    cli::Job job(command.common, {});
    const Sequences sequences = job.read(command.common.files, command.common.read);
    PairOptions& options = command.search;
    options.execution = job.execution("searching");
    PairStats stats;
    write_pairs(sequences, options, {}, job.output(), [&](const PairSink& sink) {
        stats = find_pairs_as_in_paper(sequences, options, sink);
    });
    job.finish(cli::summary_of_pairs(options, stats));
}

}  // namespace slidesort::bench
