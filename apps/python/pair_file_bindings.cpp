#include <deque>
#include <functional>

#include "apps/python/bindings.hpp"

namespace slidesort::python {
namespace {

// What a search for pairs writes. An empty path is not written.
struct PairFiles {
    // Commits the files after search(outputs), and returns the number of pairs.
    [[nodiscard]] std::uint64_t write(
        const Execution& execution,
        const std::function<PairStats(const PairOutputs&)>& search) const {
        std::deque<Output> files;
        PairOutputs outputs{.columns = {ids, cigar}};
        if (!path.empty()) (table ? outputs.table : outputs.lines) = &files.emplace_back(path);
        if (!report.empty()) outputs.report = &files.emplace_back(report);
        const PairStats stats = search(outputs);
        if (execution.stop.stop_requested()) throw Cancelled();
        for (Output& file : files) file.commit();
        return stats.pairs;
    }

    std::filesystem::path path;
    bool table;
    Ids ids;
    bool cigar;
    std::filesystem::path report;
};

std::uint64_t write_held_pairs(const Search& search, const PairFiles& files,
                               const RunOptions& run) {
    return run_interruptibly(run, [&](const Execution& execution) {
        const PairOptions options = search.options_on(execution);
        return files.write(execution, [&](const PairOutputs& outputs) {
            // Only write_pairs takes an index that has grown.
            if (outputs.lines != nullptr && outputs.report == nullptr)
                return write_pairs(search.sequences, options, outputs.columns, *outputs.lines);
            return write_pair_outputs(search.sequences, options, outputs);
        });
    });
}

// Returns the warnings too.
std::pair<std::uint64_t, std::vector<std::string>> write_pairs_of_files(
    const std::vector<std::filesystem::path>& inputs, const std::filesystem::path& against,
    const ReadOptions& reading, PairOptions options, const PairFiles& files,
    const RunOptions& run) {
    WarningList warnings;
    const std::uint64_t count = run_interruptibly(run, [&](const Execution& execution) {
        InputFiles input = streamed(inputs, reading, execution);
        input.against = against;
        input.warn = [&](const Warning& warning) { warnings.add(warning); };
        options.execution = execution;
        return files.write(execution, [&](const PairOutputs& outputs) {
            return pair_files(input, options, outputs).search;
        });
    });
    return {count, warnings.lines()};
}

}  // namespace

void bind_pair_files(nb::module_& module) {
    nb::class_<PairFiles>(module, "PairFiles")
        .def(nb::init<std::filesystem::path, bool, Ids, bool, std::filesystem::path>());
    module.def("write_pairs", write_held_pairs);
    module.def("write_file_pairs", write_pairs_of_files);
}

}  // namespace slidesort::python
