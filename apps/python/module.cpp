// slidesort._core: thin bindings of the library. Users call the Python package that wraps them.
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <cmath>

#include <slidesort/slidesort.hpp>

#include "apps/python/calls.hpp"
#include "apps/python/concurrent_array.hpp"

namespace slidesort::python {
namespace {

// None and NaN are empty records.
std::string_view letters_of(PyObject* item, std::size_t index) {
    if (PyUnicode_Check(item)) {
        if (PyUnicode_IS_COMPACT_ASCII(item)) [[likely]]
            return {static_cast<const char*>(PyUnicode_DATA(item)),
                    static_cast<std::size_t>(PyUnicode_GET_LENGTH(item))};
        Py_ssize_t size = 0;
        const char* text = PyUnicode_AsUTF8AndSize(item, &size);
        if (text == nullptr) throw nb::python_error();
        return {text, static_cast<std::size_t>(size)};
    }
    if (PyBytes_Check(item))
        return {PyBytes_AsString(item), static_cast<std::size_t>(PyBytes_Size(item))};
    if (item == Py_None || (PyFloat_Check(item) && std::isnan(PyFloat_AsDouble(item)))) return {};
    throw nb::type_error(("item " + std::to_string(index) + " is of type " +
                          Py_TYPE(item)->tp_name + ", not a string")
                             .c_str());
}

std::pmr::vector<std::string_view> texts_of(const nb::list& items,
                                            std::pmr::memory_resource* memory) {
    std::pmr::vector<std::string_view> letters(memory);
    const std::span objects(PySequence_Fast_ITEMS(items.ptr()), items.size());
    letters.reserve(objects.size());
    // Far enough to hide a cache miss on each string, and near enough that it is still cached.
    constexpr std::size_t kPrefetchDistance = 32;
    for (std::size_t i = 0; i < objects.size(); ++i) {
        if (i + kPrefetchDistance < objects.size())
            __builtin_prefetch(objects[i + kPrefetchDistance]);
        letters.push_back(letters_of(objects[i], i));
    }
    return letters;
}

// These two keep the GIL, so that no other thread frees a string while it is being packed.
Sequences from_list(const nb::list& items,
                    const nb::ndarray<const std::uint64_t, nb::ndim<1>, nb::c_contig>& counts,
                    ReadOptions options, unsigned threads) {
    options.execution = execution_on(threads);
    return make_sequences(texts_of(items, options.execution.memory), options,
                          {counts.data(), counts.size()});
}

Sequences from_table(const std::vector<std::pair<std::string, nb::list>>& table,
                     ReadOptions options, unsigned threads) {
    options.execution = execution_on(threads);
    std::vector<std::pmr::vector<std::string_view>> cells;
    std::vector<Column> columns;
    cells.reserve(table.size());
    columns.reserve(table.size());
    for (const auto& [name, items] : table)
        columns.push_back({name, cells.emplace_back(texts_of(items, options.execution.memory))});
    return make_table(columns, options);
}

Sequences from_files(const std::vector<std::filesystem::path>& files, ReadOptions options,
                     unsigned threads) {
    return run_interruptibly(threads, [&](const Execution& execution) {
        options.execution = execution;
        return read_sequences(files, options);
    });
}

Bytes pairs(const Sequences& sequences, const Sequences* against, unsigned distance,
            const DistanceModel& model, bool nearest, bool unique, bool sorted, unsigned threads) {
    const auto rows = std::make_shared<ConcurrentArray<Pair>>();
    run_interruptibly(threads, [&](const Execution& execution) {
        const PairOptions options{.max_distance = distance,
                                  .model = model,
                                  .against = against,
                                  .nearest = nearest,
                                  .unique = unique,
                                  .sorted = sorted,
                                  .execution = execution};
        find_pairs(sequences, options, [&](std::span<const Pair> batch) { rows->append(batch); });
    });
    return bytes_of(rows->all(), rows);
}

// The rows' samples, the columns' samples and the cells.
std::tuple<std::vector<std::string>, std::vector<std::string>, Bytes> sample_overlap(
    const Sequences& sequences, const Sequences* against, unsigned distance,
    const DistanceModel& model, bool nearest, unsigned threads) {
    const auto result =
        std::make_shared<SampleOverlap>(run_interruptibly(threads, [&](const Execution& execution) {
            return overlap_samples(sequences, {.max_distance = distance,
                                               .model = model,
                                               .against = against,
                                               .nearest = nearest,
                                               .execution = execution});
        }));
    return {result->rows, result->columns, bytes_of(std::span(result->cells), result)};
}

// An Overlap without its CIGAR.
struct OverlapRow {
    Stretch query;
    Stretch target;
    std::uint32_t errors;
    std::uint32_t matches;
    bool contained;

    friend auto operator<=>(const OverlapRow&, const OverlapRow&) = default;
};

// slidesort/_results.py has these layouts as NumPy types.
static_assert(sizeof(Pair) == 12 && sizeof(OverlapRow) == 44 && sizeof(Likeness) == 16);

Bytes overlap(const Sequences& reads, unsigned min_overlap, double error_rate,
              std::optional<unsigned> distance, Metric metric, bool both_strands, bool contained,
              Pick pick, unsigned threads) {
    const auto rows = std::make_shared<ConcurrentArray<OverlapRow>>();
    const auto keep = [&](std::span<const Overlap> batch) {
        std::vector<OverlapRow> own;
        own.reserve(batch.size());
        for (const Overlap& one : batch)
            own.push_back({one.query, one.target, one.errors, one.matches, one.contained});
        rows->append(own);
    };
    run_interruptibly(threads, [&](const Execution& execution) {
        find_overlaps(reads,
                      {min_overlap,
                       error_rate,
                       distance,
                       metric,
                       both_strands,
                       contained,
                       pick,
                       {},
                       execution},
                      keep);
        std::ranges::sort(rows->all());
    });
    return bytes_of(rows->all(), rows);
}

// The representatives, their number, the forest and the likenesses.
using ClusterArrays = std::tuple<Bytes, std::uint64_t, Bytes, Bytes>;

template <class Options>
ClusterArrays clusters_by(Clusters (*job)(const Sequences&, const Options&),
                          const Sequences& sequences, Options options, unsigned threads) {
    const auto result =
        std::make_shared<Clusters>(run_interruptibly(threads, [&](const Execution& execution) {
            options.execution = execution;
            return job(sequences, options);
        }));
    return {bytes_of(std::span(result->representative), result), result->count,
            bytes_of(std::span(result->forest), result),
            bytes_of(std::span(result->likeness), result)};
}

ClusterArrays cluster(const Sequences& sequences, unsigned distance, const DistanceModel& model,
                      ClusterMethod method, double ratio, bool forest, bool by_centre,
                      unsigned threads) {
    return clusters_by(find_clusters, sequences,
                       {.max_distance = distance,
                        .model = model,
                        .method = method,
                        .ratio = ratio,
                        .forest = forest,
                        .by_centre = by_centre},
                       threads);
}

ClusterArrays est(const Sequences& sequences, unsigned window, unsigned word, unsigned threshold,
                  unsigned seed_length, unsigned alpha, unsigned beta, bool exhaustive,
                  bool both_strands, unsigned threads) {
    return clusters_by(
        cluster_ests, sequences,
        {window, word, threshold, seed_length, alpha, beta, exhaustive, both_strands}, threads);
}

ClusterArrays nr(const Sequences& sequences, double identity, NrFilter filter, unsigned chunk,
                 unsigned quantum, unsigned iterations, bool both_strands, double min_coverage,
                 Unknown unknown, unsigned threads) {
    return clusters_by(remove_redundancy, sequences,
                       {.identity = identity,
                        .filter = filter,
                        .chunk = chunk,
                        .quantum = quantum,
                        .iterations = iterations,
                        .both_strands = both_strands,
                        .min_coverage = min_coverage,
                        .unknown = unknown},
                       threads);
}

using Representatives = nb::ndarray<const std::uint32_t, nb::ndim<1>, nb::c_contig>;

// `format` is nothing for the labelled table. With `keep`, the paths take the kept records instead.
void write_result(const Sequences& sequences, const Representatives& representatives,
                  const Bytes& likeness, bool both_strands,
                  const std::vector<std::filesystem::path>& paths, bool keep,
                  std::optional<ClusterFormat> format, Ids ids, unsigned threads) {
    Clusters clusters{.both_strands = both_strands};
    clusters.representative.assign(representatives.data(),
                                   representatives.data() + representatives.size());
    clusters.likeness.resize(likeness.size() / sizeof(Likeness));
    std::ranges::copy(std::span(likeness.data(), clusters.likeness.size() * sizeof(Likeness)),
                      reinterpret_cast<std::uint8_t*>(clusters.likeness.data()));
    run_interruptibly(threads, [&](const Execution& execution) {
        const ClusterStyle style{
            .format = format.value_or(ClusterFormat::tsv), .ids = ids, .execution = execution};
        Output first(paths.at(0));
        std::optional<Output> second;
        if (paths.size() > 1) second.emplace(paths[1]);
        if (keep) {
            write_kept(sequences, clusters, style, first, second ? &*second : nullptr);
        } else {
            (format ? write_clusters : write_labelled_table)(sequences, clusters, style, first);
        }
        first.commit();
        if (second) second->commit();
    });
}

std::vector<std::string> lines_of(std::span<const Warning> warnings) {
    std::vector<std::string> lines;
    for (const Warning& warning : warnings) lines.push_back(warning.where + ": " + warning.what);
    return lines;
}

std::vector<std::string> nr_warnings(const Sequences& sequences, double identity, NrFilter filter,
                                     bool both_strands, unsigned threads) {
    return lines_of(forecast_redundancy(sequences, {.identity = identity,
                                                    .filter = filter,
                                                    .both_strands = both_strands,
                                                    .execution = {.threads = threads}})
                        .warnings);
}

std::vector<std::string> pair_warnings(const Sequences& sequences, const Sequences* against,
                                       const DistanceModel& model) {
    return lines_of(search_warnings(sequences, {.model = model, .against = against}));
}

void set_reading(ReadOptions* options, Alphabet alphabet, const std::vector<std::string>& columns,
                 const std::string& count_column, const std::string& id_column, Abundance abundance,
                 std::int64_t first, std::int64_t last,
                 const std::vector<std::pair<std::string, bool>>& groups,
                 const std::vector<std::filesystem::path>& mates, const std::string& sample_column,
                 bool samples, bool keep_records, bool aligned) {
    new (options) ReadOptions{.alphabet = alphabet,
                              .column = columns.at(0),
                              .count_column = count_column,
                              .id_column = id_column,
                              .abundance = abundance,
                              .region = {first, last},
                              .more_columns = {columns.begin() + 1, columns.end()},
                              .mates = mates,
                              .keep_samples = samples,
                              .sample_column = sample_column,
                              .keep_records = keep_records,
                              .aligned = aligned};
    for (const auto& [name, genes] : groups) options->group_by.push_back({name, genes});
}

void add_types(nb::module_& module) {
    const nb::exception<Error> error(module, "Error");
    const nb::exception<OptionError> option_error(
        module, "OptionError", nb::make_tuple(nb::borrow(error), nb::handle(PyExc_ValueError)));

    nb::enum_<Alphabet>(module, "Alphabet")
        .value("auto", Alphabet::automatic)
        .value("dna", Alphabet::dna)
        .value("protein", Alphabet::protein);
    nb::enum_<Abundance>(module, "Abundance")
        .value("auto", Abundance::automatic)
        .value("swarm", Abundance::swarm)
        .value("none", Abundance::none);
    nb::enum_<Metric>(module, "Metric")
        .value("edit", Metric::edit)
        .value("hamming", Metric::hamming)
        .value("tcrdist", Metric::tcrdist);
    nb::enum_<GapPosition>(module, "GapPosition")
        .value("fixed", GapPosition::fixed)
        .value("best", GapPosition::best);
    nb::enum_<Unknown>(module, "Unknown")
        .value("literal", Unknown::literal)
        .value("mismatch", Unknown::mismatch)
        .value("skip", Unknown::skip)
        .value("wildcard", Unknown::wildcard);
    nb::enum_<ClusterMethod>(module, "Method")
        .value("single", ClusterMethod::single)
        .value("directional", ClusterMethod::directional)
        .value("message-passing", ClusterMethod::message_passing)
        .value("sphere", ClusterMethod::sphere);
    nb::enum_<Pick>(module, "Pick").value("best", Pick::best).value("longest", Pick::longest);
    nb::enum_<NrFilter>(module, "Filter")
        .value("blocks", NrFilter::blocks)
        .value("kmers", NrFilter::kmers)
        .value("spex", NrFilter::spex);

    nb::enum_<ClusterFormat>(module, "Format")
        .value("tsv", ClusterFormat::tsv)
        .value("clstr", ClusterFormat::clstr)
        .value("starcode", ClusterFormat::starcode)
        .value("wcd", ClusterFormat::wcd)
        .value("uc", ClusterFormat::uc)
        .value("samples", ClusterFormat::samples);
    nb::enum_<Ids>(module, "Ids")
        .value("name", Ids::name)
        .value("number", Ids::number)
        .value("sequence", Ids::sequence);

    nb::class_<ReadOptions>(module, "Reading").def("__init__", set_reading);
    nb::class_<DistanceModel>(module, "Model")
        .def(nb::init<Metric, unsigned, unsigned, unsigned, Unknown, bool, std::optional<double>,
                      GapPosition>(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg());
    nb::class_<Sequences>(module, "Store")
        .def("__len__", &Sequences::size)
        .def("alphabet", &Sequences::alphabet)
        .def("name", &Sequences::name)
        .def("letters", &Sequences::letters)
        .def("warnings", [](const Sequences& sequences) { return lines_of(sequences.warnings()); });
}

}  // namespace
}  // namespace slidesort::python

NB_MODULE(_core, module) {
    using namespace slidesort::python;
    add_types(module);
    module.attr("version") = std::string(slidesort::version());
    module.def("from_list", from_list);
    module.attr("any_distance") = slidesort::kAnyDistance;
    module.attr("tcrdist_distance") = slidesort::kTcrdistDistance;
    module.attr("tcrdist_gap_extend") = slidesort::kTcrdist.gap_extend;
    module.def("from_table", from_table);
    module.def("from_files", from_files);
    module.def("pairs", pairs, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(), nb::arg(),
               nb::arg(), nb::arg(), nb::arg());
    module.def("overlap", overlap, nb::arg(), nb::arg(), nb::arg(), nb::arg().none(), nb::arg(),
               nb::arg(), nb::arg(), nb::arg(), nb::arg());
    module.def("sample_overlap", sample_overlap, nb::arg(), nb::arg().none(), nb::arg(), nb::arg(),
               nb::arg(), nb::arg());
    module.def("write", write_result, nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(),
               nb::arg(), nb::arg().none(), nb::arg(), nb::arg());
    module.def("cluster", cluster);
    module.def("est", est);
    module.def("nr", nr);
    module.def("nr_warnings", nr_warnings);
    module.def("pair_warnings", pair_warnings, nb::arg(), nb::arg().none(), nb::arg());
}
