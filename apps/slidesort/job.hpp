// What every command does around its search: threads, inputs, outputs, progress and statistics.
#pragma once

#include <map>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <slidesort/slidesort.hpp>

#include "apps/slidesort/memory_cap.hpp"
#include "apps/slidesort/options.hpp"
#include "apps/support/console.hpp"
#include "apps/support/faults.hpp"
#include "apps/support/json.hpp"
#include "apps/support/stopwatch.hpp"
#include "apps/support/threads.hpp"

namespace slidesort::cli {

// For the closing message and --stats.
struct Summary {
    std::string result;  // "5 pairs within distance 1"
    JsonObject json{};   // the command's own keys in --stats
    PairStats stats{};
    bool automatic = true;  // whether the planner chose the chain length
    bool quiet = false;
    bool complete = true;  // if not, the search's counts are unknown
    std::string more{};    // for the end of the message
};

// Such as "distance 2". It is also added to the JSON.
std::string describe_limit(unsigned max_distance, const DistanceModel& model, JsonObject& json);
Summary summary_of_pairs(const PairOptions& options, const PairStats& stats);

class Job {
public:
    // Opens the outputs at once, so that a bad path fails before the work. `other_inputs` are the
    // files, besides options.files, that must not be overwritten.
    Job(const CommonOptions& options, std::span<const std::string> other_inputs,
        std::vector<std::string> other_outputs = {});

    [[nodiscard]] const CommonOptions& options() const { return options_; }

    // `activity` labels the progress bar.
    [[nodiscard]] Execution execution(std::string_view activity);
    // The same for a job that writes while it reads. It has no bar if its results would mix with
    // it.
    [[nodiscard]] Execution streaming_execution(std::string_view activity);
    // Their warnings are printed, and their records counted for the summary.
    InputFiles input_files(Processes& processes, const std::string& against);

    // Prints each kind of warning once for the whole run.
    void warn(std::span<const Warning> warnings);
    Sequences read(std::span<const std::string> files, ReadOptions options);
    // Calls job(input, options), which reads the files itself. The options get their execution, for
    // this activity, and the memory that the limit leaves.
    template <class Options, class FileJob>
    FileStats run_on_files(Processes& processes, const std::string& against,
                           std::string_view activity, Options options, const FileJob& job) {
        InputFiles input = input_files(processes, against);
        options.execution = streaming_execution(activity);
        if (cap_) options.max_memory = cap_->left();
        FileStats stats;
        const auto run = [&] { stats = job(input, options); };
        cap_ ? cap_->run_within(run) : run();
        stats.search.phases.erase(stats.search.phases.begin());  // "read" is noted already
        return stats;
    }

    Output& output() { return output(options_.output); }
    // One of the paths that the job was made with.
    Output& output(const std::string& path) { return outputs_.at(path); }

    // For records that were left out after they had been read.
    void note_left_out(const std::string& reason, std::uint64_t records) {
        left_out_[reason] += records;
    }

    // Commits the outputs, and prints the summary.
    void finish(const Summary& summary);
    // Calls `work`, which writes to output(), and finishes. If the reader of that output goes away,
    // the work ends there, and --stats says so.
    void run(const std::function<Summary()>& work);

private:
    void note_input(const FileStats& stats);
    [[nodiscard]] std::string describe_left_out() const;
    // Results there would be mixed with the progress bar.
    [[nodiscard]] bool writes_to_terminal() const;
    [[nodiscard]] std::string stats_json(const Summary& summary) const;

    const CommonOptions& options_;
    Stopwatch clock_;
    ThreadLimit threads_;
    ProgressBar progress_;
    std::optional<MemoryCap> cap_;
    std::map<std::string, GuardedOutput> outputs_;
    std::vector<std::string> warned_;
    std::uint64_t records_ = 0;
    std::map<std::string, std::uint64_t> left_out_;
    Alphabet alphabet_ = Alphabet::dna;  // of what was read last
    double read_seconds_ = 0;
};

}  // namespace slidesort::cli
