#include "apps/slidesort/job.hpp"

#include <fmt/format.h>
#include <unistd.h>

#include <algorithm>

#include "apps/support/json.hpp"
#include "apps/support/memory.hpp"
#include "apps/support/pages.hpp"
#include "apps/support/paths.hpp"

namespace slidesort::cli {

std::string describe_limit(unsigned max_distance, const DistanceModel& model, JsonObject& json) {
    std::string text;
    if (max_distance != kAnyDistance) {
        text = fmt::format("distance {}", max_distance);
        json.add("distance", max_distance);
    }
    if (model.error_rate) {
        text += fmt::format("{}error rate {}", text.empty() ? "" : " and ", *model.error_rate);
        json.add("error_rate", *model.error_rate);
    }
    return text;
}

Summary summary_of_pairs(const PairOptions& options, const PairStats& stats) {
    JsonObject json;
    const std::string limit = describe_limit(options.max_distance, options.model, json);
    return {fmt::format("{} within {}", counted(stats.pairs, "pair"), limit),
            json.add("pairs", stats.pairs), stats, options.chain_length == 0};
}

Job::Job(const CommonOptions& options, std::span<const std::string> other_inputs,
         std::vector<std::string> other_outputs)
    : options_(options), threads_(options.threads), progress_(!options.quiet) {
    std::vector<std::string> inputs = options.files;
    inputs.insert(inputs.end(), other_inputs.begin(), other_inputs.end());
    inputs.insert(inputs.end(), options.read.mates.begin(), options.read.mates.end());
    inputs.push_back(options.read.sample_sheet);
    inputs.push_back(options.read.germline);
    std::vector<std::string> paths = std::move(other_outputs);
    paths.push_back(options.stats);
    std::erase(paths, "");
    paths.push_back(options.output);
    check_paths(inputs, paths);
    for (const std::string& path : paths) outputs_.try_emplace(path, path);
    if (options.max_memory != 0) cap_.emplace(options.max_memory, threads_.count());
}

Execution Job::execution(std::string_view activity) {
    return {.threads = cap_ ? cap_->threads() : threads_.count(),
            .memory = cap_ ? page_memory() : fast_memory(),
            .progress = progress_.callback(activity),
            .temp_dir = options_.temp_dir};
}

Execution Job::streaming_execution(std::string_view activity) {
    Execution own = execution(activity);
    if (writes_to_terminal()) own.progress = {};
    return own;
}

void Job::warn(std::span<const Warning> warnings) {
    for (const Warning& warning : warnings) {
        if (!options_.warnings || std::ranges::count(warned_, warning.what) > 0) continue;
        warned_.push_back(warning.what);
        print_line(fmt::format("slidesort: warning: {}: {}", warning.where, warning.what));
    }
}

bool Job::writes_to_terminal() const {
    return options_.output == "-" && ::isatty(STDOUT_FILENO) != 0;
}

Sequences Job::read(std::span<const std::string> files, ReadOptions options) {
    const Stopwatch clock;
    options.execution = execution("reading");
    Sequences sequences =
        read_sequences(std::vector<std::filesystem::path>(files.begin(), files.end()), options);
    warn(sequences.warnings());
    records_ = sequences.size();
    alphabet_ = sequences.alphabet();
    left_out_ = sequences.left_out();
    read_seconds_ = clock.seconds();
    if (writes_to_terminal()) progress_.hide();
    return sequences;
}

// Such as "; 3 left out (empty 2, missing group 1)".
std::string Job::describe_left_out() const {
    std::uint64_t sum = 0;
    std::string reasons;
    for (const auto& [reason, records] : left_out_) {
        sum += records;
        reasons += fmt::format("{}{} {}", reasons.empty() ? "" : ", ", reason, grouped(records));
    }
    std::ranges::replace(reasons, '_', ' ');
    return sum == 0 ? "" : fmt::format("; {} left out ({})", grouped(sum), reasons);
}

InputFiles Job::input_files(Processes& processes, const std::string& against) {
    InputFiles input{{options_.files.begin(), options_.files.end()},
                     against,
                     options_.read,
                     &processes,
                     [this](const Warning& warning) { warn({&warning, 1}); }};
    input.before_search = [this](const FileStats& stats) { note_input(stats); };
    // Against a reference, results come while the input is read.
    if (writes_to_terminal() && !against.empty()) progress_.hide();
    input.read.execution = execution("reading");
    return input;
}

void Job::note_input(const FileStats& stats) {
    records_ = stats.records;
    left_out_ = stats.left_out;
    alphabet_ = stats.alphabet;
    read_seconds_ = stats.search.phases.front().seconds;
}

std::string Job::stats_json(const Summary& summary) const {
    const PairStats& stats = summary.stats;
    JsonObject seconds;
    seconds.add("read", read_seconds_);
    for (const Phase& phase : stats.phases) seconds.add(phase.name, phase.seconds);
    seconds.add("total", clock_.seconds());
    JsonObject left_out;
    for (const auto& [reason, records] : left_out_) left_out.add(reason, records);
    JsonObject json;
    json.add("version", version())
        .add("alphabet", alphabet_ == Alphabet::dna ? "dna" : "protein")
        .add_all(summary.json)
        .add("records", records_)
        .add("left_out", left_out)
        .add("complete", summary.complete);
    if (summary.complete) {
        json.add("distinct", stats.distinct)
            .add("candidates", stats.candidates)
            .add("verified", stats.verified)
            .add("plan", JsonObject()
                             .add("automatic", summary.automatic)
                             .add("chain_length", stats.chain_length)
                             .add("nodes", stats.nodes)
                             .add("passes", stats.passes)
                             .add("threads", stats.threads)
                             .add("kernel_set", stats.kernel_set));
    }
    return json.add("seconds", seconds).add("peak_memory_bytes", peak_memory_bytes()).text() + "\n";
}

void Job::run(const std::function<Summary()>& work) {
    try {
        finish(work());
    } catch (const OutputClosed&) {
        if (!options_.stats.empty()) finish({.result = "", .quiet = true, .complete = false});
        throw;
    }
}

void Job::finish(const Summary& summary) {
    if (!options_.stats.empty()) output(options_.stats).write(stats_json(summary));
    ignore_interrupts();
    bool closed = false;
    for (auto& [path, file] : outputs_) {
        try {
            file.commit();
        } catch (const OutputClosed&) {
            closed = true;
        }
    }
    if (options_.quiet || summary.quiet || closed) return;
    const std::string distinct =
        summary.stats.distinct > 0 ? fmt::format(" ({} distinct)", grouped(summary.stats.distinct))
                                   : "";
    print_line(fmt::format("slidesort: {} among {}{} in {:.2f} s{}{}", summary.result,
                           counted(records_, "record"), distinct, clock_.seconds(),
                           describe_left_out(), summary.more));
}

}  // namespace slidesort::cli
