#include <array>
#include <deque>

#include "apps/python/bindings.hpp"
#include "apps/support/matrix_folder.hpp"
#include "apps/support/paths.hpp"

namespace slidesort::python {
namespace {

using Path = std::filesystem::path;

// An empty path is not written.
struct DedupPaths {
    Path reads;
    Path mates;
    Path counts;
    Path matrix;
    Path report;
};

DedupStats dedup_to_files(const InputFiles& input, const DedupOptions& options, bool mark,
                          const DedupPaths& paths) {
    const cli::MatrixFolder folder(paths.matrix);
    const std::array in_folder = folder.files();
    std::vector<std::string> inputs(input.files.begin(), input.files.end());
    inputs.insert(inputs.end(), input.read.mates.begin(), input.read.mates.end());
    inputs.push_back(options.reference);
    cli::check_paths(inputs, {paths.reads, paths.mates, paths.counts, paths.report, in_folder[0],
                              in_folder[1], in_folder[2]});

    std::deque<Output> files;
    const auto open = [&](const Path& path) {
        return path.empty() ? nullptr : &files.emplace_back(path);
    };
    DedupStats stats = dedup_reads(input, options,
                                   {.reads = open(paths.reads),
                                    .mates = open(paths.mates),
                                    .mark = mark,
                                    .counts = open(paths.counts),
                                    .matrix = open(in_folder[0]),
                                    .matrix_barcodes = open(in_folder[1]),
                                    .matrix_features = open(in_folder[2]),
                                    .report = open(paths.report)});
    if (options.execution.stop.stop_requested()) throw Cancelled();
    for (Output& file : files) file.commit();
    return stats;
}

// The statistics, under the names that --stats has for them, and the warnings.
nb::tuple dedup(const std::vector<Path>& files, const ReadOptions& reading, DedupOptions options,
                bool mark, const DedupPaths& paths, const RunOptions& run) {
    WarningList warnings;
    const DedupStats stats = run_interruptibly(run, [&](const Execution& execution) {
        InputFiles input = streamed(files, reading, execution);
        input.warn = [&](const Warning& warning) { warnings.add(warning); };
        options.execution = execution;
        return dedup_to_files(input, options, mark, paths);
    });
    const nb::dict counts;
    counts["records"] = stats.input.records;
    counts["left_out"] = stats.input.left_out;
    counts["reads"] = stats.reads;
    counts["molecules"] = stats.molecules;
    counts["duplication_rate"] = stats.duplication_rate();
    counts["records_out"] = stats.records_out;
    counts["molecules_by_reads"] = stats.molecules_by_reads;
    return nb::make_tuple(counts, warnings.lines());
}

}  // namespace

void bind_dedup(nb::module_& module) {
    nb::class_<DedupOptions>(module, "DedupOptions")
        .def(nb::init<std::optional<unsigned>, std::optional<ClusterMethod>, std::optional<char>,
                      std::string, std::string, std::string, unsigned, Path, std::uint64_t>(),
             nb::arg().none(), nb::arg().none(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg());
    nb::class_<DedupPaths>(module, "DedupPaths").def(nb::init<Path, Path, Path, Path, Path>());
    module.def("dedup", dedup);
}

}  // namespace slidesort::python
