#include "apps/slidesort-bench/workload.hpp"

#include <fmt/format.h>

#include <fstream>
#include <numeric>
#include <utility>

#include "apps/slidesort-bench/index_run.hpp"
#include "apps/slidesort-bench/models.hpp"
#include "apps/support/numbers.hpp"
#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {
namespace {

// Writes the entries from `first` up to `end`.
void write_entries(const std::string& path, Entries& entries, std::size_t first, std::size_t end) {
    constexpr std::size_t kPieceBytes = std::size_t{1} << 20;
    Output output(path);
    std::string text;
    for (std::size_t record = first; record < end; ++record) {
        text += entries(record);
        if (text.size() >= kPieceBytes || record + 1 == end) output.write(std::exchange(text, {}));
    }
}

}  // namespace

Workload::Workload(const Simulation& simulation)
    : name_(describe(simulation)), simulation_(simulation) {}

Workload::Workload(const Settings& settings)
    : Workload(Simulation{
          settings.length != 0 ? settings.length : defaults_of(settings.job, settings.model).length,
          settings.model, settings.job}) {
    const PassedOptions& passed = settings.passed;
    has_reference_ = passed.has("--against");
    if (settings.files.empty()) return;
    name_ = printable(settings.files.front());
    if (settings.files.size() > 1)
        name_ += " and " + cli::counted(settings.files.size() - 1, "other file");
    for (const std::string& path : settings.files) files_.push_back(rereadable(path));

    // To cut a file, all of it is read into memory, which a job that streams need not fit.
    if (files_.size() > 1 || settings.job > Job::nr || passed.has("--mate") ||
        passed.has("--wide") || passed.has("--max-memory") || passed.has("--sample-sheet"))
        return;
    const auto reads = [](const PassedOption& option) {
        return option.decides_pairs() && !option.name().starts_with("--against");
    };
    read_ = cli::parse_pair_search(passed.words(reads) + files_).common.read;
    read_->keep_records = true;
    // A copy lacks the lines above the header.
    if (read_->header_line > 1U) read_.reset();
}

std::string Workload::new_file() { return made_.emplace_back().path(); }

// A pipe is copied.
std::string Workload::rereadable(const std::string& path) {
    std::error_code missing;
    if (path != "-" && !std::filesystem::is_other(path, missing))
        return path.starts_with('-') ? "./" + path : path;
    std::ifstream pipe(path == "-" ? "/dev/stdin" : path, std::ios::binary);
    if (!pipe) throw Error(path + ": cannot be opened");
    std::string copy = new_file();
    Output output(copy);
    for (std::string piece(std::size_t{1} << 20, '\0'); pipe;) {
        pipe.read(piece.data(), std::ssize(piece));
        output.write({piece.data(), static_cast<std::size_t>(pipe.gcount())});
    }
    return copy;
}

const Sequences& Workload::records() {
    if (!read_) {
        throw OptionError(
            "-n, --sweep size and --paper need the first records of one FILE. That excludes "
            "barcodes, dedup, index, --mate, --wide, --sample-sheet, --max-memory and a "
            "--header-line over 1");
    }
    if (!records_) records_ = read_sequences(files_.front(), *read_);
    if (records_->size() == 0) throw Error(name_ + ": there are no records to measure on");
    return *records_;
}

bool Workload::can_be_cut() {
    try {
        return is_simulated() || records().size() > 0;
    } catch (const Error&) {
        // Alignments cannot be copied, for one. The command reports any fault of the file itself.
        return false;
    }
}

unsigned Workload::size_for(unsigned wanted) {
    return is_simulated() || (wanted != kWhole && wanted < records().size()) ? wanted : kWhole;
}

Words Workload::inputs(std::size_t records) {
    if (!is_simulated() && records == kWhole) return files_;
    if (!inputs_.contains(records))
        inputs_[records] = is_simulated() ? simulate(records) : cut(records);
    return inputs_[records];
}

Words Workload::simulate(std::size_t records) {
    const std::string file = new_file();
    Entries entries = simulator(simulation_, records);
    write_entries(file, entries, 0, records);
    if (simulation_.job == Job::barcodes) {
        const std::string list = new_file();
        Output(list).write(simulated_barcodes());
        return {file, "--pattern", simulated_pattern(list)};
    }
    if (simulation_.job != Job::index || has_reference_) return {file};
    const std::string queries = new_file();
    write_entries(queries, entries, records, records + std::min(records, kIndexQueries));
    return {queries, "--against", file};
}

// The first records as they came, which are kept as clusters of their own.
Words Workload::cut(std::size_t records) {
    Clusters first{.representative = std::vector<std::uint32_t>(this->records().size(), kLeftOut),
                   .count = records};
    std::iota(first.representative.begin(),
              first.representative.begin() + static_cast<std::ptrdiff_t>(records), 0U);
    const std::string file = new_file();
    Output output(file);
    write_kept(this->records(), first, {}, output);
    return {file};
}

}  // namespace slidesort::bench
