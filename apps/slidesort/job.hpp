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
    // The same for clustering or writing so many records, in memory that the limit counts.
    [[nodiscard]] Execution counted_execution(std::string_view activity, std::size_t records,
                                              bool forest);
    // Prints each kind of warning once for the whole run.
    void warn(std::span<const Warning> warnings);
    Sequences read(std::span<const std::string> files, ReadOptions options);
    // As read(), a batch at a time.
    void read_batches(std::span<const std::string> files, ReadOptions options,
                      const std::function<void(const Sequences&)>& consume);
    // Calls search(input, options), which reads the files itself.
    FileStats search_files(
        ProcessGroup& processes, const std::string& against, PairOptions options,
        const std::function<FileStats(const InputFiles&, const PairOptions&)>& search);
    // Null unless the options have a limit.
    MemoryCap* memory_cap() { return cap_ ? &*cap_ : nullptr; }
    // Runs `work`. If it exceeds the limit, throws an Error that suggests a sufficient one.
    void within_limit(const std::function<void()>& work) const {
        cap_ ? cap_->run_within(work) : work();
    }
    Output& output() { return output(options_.output); }
    // One of the paths that the job was made with.
    Output& output(const std::string& path) { return outputs_.at(path); }

    // Commits the outputs, and prints the summary.
    void finish(const Summary& summary);
    // Calls `work`, which writes to output(), and finishes. If the reader of that output goes away,
    // the work ends there, and --stats says so.
    void run(const std::function<Summary()>& work);

private:
    using LeftOutCounts = std::map<std::string, std::uint64_t>;

    Execution reading_execution();
    void add_left_out(const LeftOutCounts& more);
    [[nodiscard]] std::string describe_left_out() const;
    void after_reading(const Sequences& sequences);
    void make_way_for_results();
    [[nodiscard]] std::string stats_json(const Summary& summary) const;

    const CommonOptions& options_;
    Stopwatch clock_;
    ThreadLimit threads_;
    ProgressBar progress_;
    std::optional<MemoryCap> cap_;
    std::map<std::string, GuardedOutput> outputs_;
    std::vector<std::string> warned_;
    std::uint64_t records_ = 0;
    LeftOutCounts left_out_;
    Alphabet alphabet_ = Alphabet::dna;  // of what was read last
    double read_seconds_ = 0;
};

}  // namespace slidesort::cli
