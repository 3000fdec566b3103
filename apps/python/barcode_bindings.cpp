#include "apps/python/bindings.hpp"
#include "apps/python/concurrent_array.hpp"
#include "apps/support/paths.hpp"

namespace slidesort::python {
namespace {

using FilePaths = std::vector<std::filesystem::path>;

// A BarcodeHit whose read, barcode and UMI follow each other in a common text.
struct HitRow {
    std::uint64_t record;
    std::uint32_t start;
    std::uint32_t end;
    std::uint32_t flank_edits;
    std::uint32_t barcode_edits;
    std::uint32_t read_size;
    std::uint32_t barcode_size;
    std::uint32_t umi_size;
    bool reverse;
    HitStatus status;
};

// slidesort/_barcode_results.py has this layout as a NumPy type.
static_assert(sizeof(HitRow) == 40);

void make_barcode_options(BarcodeOptions* options, const std::string& pattern, unsigned distance,
                          std::optional<unsigned> flank_distance, Metric metric, bool resolve_ties,
                          unsigned cells, const std::string& list_column,
                          const std::string& list_id_column,
                          const std::map<std::string, Sequences>& lists) {
    BarcodeOptions checked{pattern, distance,    flank_distance, metric, resolve_ties,
                           cells,   list_column, list_id_column, lists};
    check_options(checked);
    new (options) BarcodeOptions(std::move(checked));
}

nb::dict dict_of(const BarcodeCounts& counts) {
    nb::dict all;
    all["reads"] = counts.reads;
    all["reads_with_hit"] = counts.reads_with_hit;
    all["reads_counted"] = counts.reads_counted;
    all["ok"] = counts.ok;
    all["resolved"] = counts.resolved;
    all["ambiguous"] = counts.ambiguous;
    return all;
}

// Bytes that are not UTF-8 are escaped, so that one odd name does not lose the result.
nb::object string_of(std::string_view text) {
    PyObject* string =
        PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "backslashreplace");
    if (string == nullptr) throw nb::python_error();
    return nb::steal(string);
}

// The counts, under the names that --stats has for them, and the warnings.
nb::tuple summary_of(const BarcodeStats& stats) {
    const nb::dict counts = dict_of(stats.all);
    counts["chance_rate"] = stats.chance_rate;
    if (stats.cells > 0) counts["cells"] = stats.cells;
    const nb::dict samples;
    for (const auto& [name, own] : stats.samples) samples[string_of(name)] = dict_of(own);
    if (!stats.samples.empty()) counts["samples"] = samples;
    counts["left_out"] = stats.input.left_out;
    return nb::make_tuple(counts, lines_of(stats.warnings));
}

// The reads, the barcodes and the UMIs. Hits of one barcode share its string.
nb::tuple texts_of_hits(std::span<const HitRow> rows, const char* text) {
    const auto take = [&](std::uint32_t size) {
        return string_of({std::exchange(text, text + size), size});
    };
    nb::list reads;
    nb::list barcodes;
    nb::list umis;
    const nb::dict seen;
    for (const HitRow& row : rows) {
        reads.append(take(row.read_size));
        const nb::object barcode = take(row.barcode_size);
        PyObject* shared = PyDict_SetDefault(seen.ptr(), barcode.ptr(), barcode.ptr());
        if (shared == nullptr || PyErr_CheckSignals() != 0) throw nb::python_error();
        barcodes.append(nb::handle(shared));
        umis.append(take(row.umi_size));
    }
    return nb::make_tuple(reads, barcodes, umis);
}

// The rows, their texts and the summary. The files are read if no reads are `held`.
nb::tuple all_hits(const Sequences* held, const FilePaths& files, const ReadOptions& reading,
                   BarcodeOptions options, const RunOptions& run) {
    const auto rows = std::make_shared<ConcurrentArray<HitRow>>();
    ConcurrentArray<char> text;
    const BarcodeSink keep = [&](std::span<const BarcodeHit> batch) {
        std::vector<HitRow> own;
        std::string own_text;
        own.reserve(batch.size());
        const auto add = [&](std::string_view more) {
            own_text += more;
            return static_cast<std::uint32_t>(more.size());
        };
        for (const BarcodeHit& hit : batch)
            own.push_back({hit.record, hit.start, hit.end, hit.flank_edits, hit.barcode_edits,
                           add(hit.read), add(hit.barcode), add(hit.umi), hit.reverse, hit.status});
        rows->append(own);
        text.append(own_text);
    };
    const BarcodeStats stats = run_interruptibly(run, [&](const Execution& execution) {
        options.execution = execution;
        return held != nullptr ? find_barcodes(*held, options, keep)
                               : find_barcodes(streamed(files, reading, execution), options, keep);
    });
    return nb::make_tuple(bytes_of(rows->all(), rows),
                          texts_of_hits(rows->all(), text.all().data()), summary_of(stats));
}

// `paths` are that of the hits and, if it is wanted, that of the report.
nb::tuple write_hits(const FilePaths& files, const ReadOptions& reading, BarcodeOptions options,
                     BarcodeFormat format, Ids ids, bool molecules, const std::string& list_keep,
                     const FilePaths& paths, const RunOptions& run) {
    const std::string title =
        "Barcodes in " + files.at(0).string() + (files.size() > 1 ? " and others" : "");
    return summary_of(run_interruptibly(run, [&](const Execution& execution) {
        options.execution = execution;
        Output hits(paths.at(0));
        std::optional<Output> report;
        if (paths.size() > 1) report.emplace(paths[1]);
        BarcodeStats stats = write_barcodes(
            streamed(files, reading, execution), options,
            {format, ids, molecules, list_keep, &hits, report ? &*report : nullptr, title});
        if (execution.stop.stop_requested()) throw Cancelled();
        hits.commit();
        if (report) report->commit();
        return stats;
    }));
}

}  // namespace

void bind_barcodes(nb::module_& module) {
    nb::enum_<BarcodeFormat>(module, "BarcodeFormat")
        .value("tsv", BarcodeFormat::tsv)
        .value("samples", BarcodeFormat::samples)
        .value("fastq", BarcodeFormat::fastq);
    nb::class_<BarcodeOptions>(module, "BarcodeOptions")
        .def("__init__", make_barcode_options, nb::arg(), nb::arg(), nb::arg().none(), nb::arg(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
    module.def("barcode_preset", [](const std::string& kit, const std::string& list) {
        const BarcodeOptions options = barcode_preset(kit, list);
        return nb::make_tuple(options.pattern, options.metric);
    });
    module.def("check_paths", [](const FilePaths& inputs, const FilePaths& outputs) {
        cli::check_paths({inputs.begin(), inputs.end()}, {outputs.begin(), outputs.end()});
    });
    module.def("barcodes", all_hits, nb::arg().none(), nb::arg(), nb::arg(), nb::arg(), nb::arg());
    module.def("write_barcodes", write_hits);
}

}  // namespace slidesort::python
