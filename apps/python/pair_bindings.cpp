#include <tbb/parallel_for.h>
#include <tbb/task_arena.h>

#include "apps/python/bindings.hpp"
#include "apps/python/concurrent_array.hpp"
#include "apps/python/pair_stream.hpp"
#include "apps/support/defaults.hpp"
#include "apps/support/numbers.hpp"

namespace slidesort::python {
namespace {

// slidesort/_pair_results.py has this layout as a NumPy type.
static_assert(sizeof(Pair) == 12);

void make_pair_options(PairOptions* options, unsigned distance, const DistanceModel& model,
                       bool nearest, bool unique, bool sorted, unsigned chain, Shard shard,
                       std::uint64_t max_memory, unsigned top, bool aligned) {
    new (options) PairOptions{.max_distance = distance,
                              .model = model,
                              .nearest = nearest,
                              .unique = unique,
                              .sorted = sorted,
                              .chain_length = chain,
                              .shard = shard,
                              .max_memory = max_memory,
                              .top = top};
    check_options(*options, aligned);
}

std::vector<std::string> pair_warnings(const Search& search, const RunOptions& run) {
    const PairOptions options = search.options_on(run.execution());
    const nb::gil_scoped_release released;
    return lines_of(search_warnings(search.sequences, options));
}

Bytes all_pairs(const Search& search, const RunOptions& run) {
    const auto rows = std::make_shared<ConcurrentArray<Pair>>();
    run_interruptibly(run, [&](const Execution& execution) {
        return find_pairs(search.sequences, search.options_on(execution),
                          [&](std::span<const Pair> batch) { rows->append(batch); });
    });
    return bytes_of(rows->all(), rows);
}

std::uint64_t number_of_pairs(const Search& search, const RunOptions& run) {
    return run_interruptibly(run, [&](const Execution& execution) {
        return count_pairs(search.sequences, search.options_on(execution)).pairs;
    });
}

std::vector<std::string> cigars_of(const Search& search, const GivenBytes& rows,
                                   const RunOptions& run) {
    const std::vector<Pair> pairs = values_in<Pair>(rows);
    return run_interruptibly(run, [&](const Execution& execution) {
        const PairOptions options = search.options_on(execution);
        std::vector<std::string> cigars(pairs.size());
        tbb::task_arena(static_cast<int>(execution.threads)).execute([&] {
            tbb::parallel_for(std::size_t{0}, pairs.size(), [&](std::size_t i) {
                if (execution.stop.stop_requested()) throw Cancelled();
                cigars[i] = cigar(search.sequences, options, pairs[i]);
            });
        });
        return cigars;
    });
}

// The warnings, the rows, the columns and the cells.
std::tuple<std::vector<std::string>, std::vector<std::string>, std::vector<std::string>, Bytes>
sample_overlap(const Search& search, const RunOptions& run) {
    const auto result =
        std::make_shared<SampleOverlap>(run_interruptibly(run, [&](const Execution& execution) {
            return overlap_samples(search.sequences, search.options_on(execution));
        }));
    return {lines_of(result->warnings()), result->rows, result->columns,
            bytes_of(std::span(result->cells), result)};
}

void bind_model(nb::module_& module) {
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
    nb::class_<DistanceModel>(module, "Model")
        .def(nb::init<Metric, unsigned, unsigned, unsigned, Unknown, bool, std::optional<double>,
                      GapPosition, unsigned>(),
             nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg(), nb::arg().none(),
             nb::arg(), nb::arg())
        .def("settings", [](const DistanceModel& of) {
            return nb::make_tuple(of.metric, of.mismatch, of.gap_open, of.gap_extend, of.unknown,
                                  of.both_strands, of.error_rate, of.gap_position, of.free_ends);
        });
    module.def(
        "distance_defaults",
        [](std::optional<Metric> metric, bool aligned, bool has_error_rate, bool has_v_genes) {
            const cli::DistanceDefaults usual =
                cli::distance_defaults(metric, aligned, has_error_rate, has_v_genes);
            return std::tuple(usual.metric, usual.max_distance, usual.gap_extend,
                              usual.gap_position);
        },
        nb::arg().none(), nb::arg(), nb::arg(), nb::arg());
    module.def("parse_delimiter", [](const std::string& option, const std::string& text) {
        return cli::parse_delimiter(option, text);
    });
}

}  // namespace

void bind_pairs(nb::module_& module) {
    bind_model(module);
    nb::class_<Shard>(module, "Shard").def(nb::init<unsigned, unsigned>());
    nb::class_<PairOptions>(module, "PairOptions").def("__init__", make_pair_options);
    nb::class_<Search>(module, "Search")
        .def(nb::init<Sequences, std::optional<Sequences>, std::optional<Index>, PairOptions>(),
             nb::arg(), nb::arg().none(), nb::arg().none(), nb::arg())
        .def("warnings", pair_warnings)
        .def("pairs", all_pairs)
        .def("count", number_of_pairs)
        .def("cigars", cigars_of)
        .def("sample_overlap", sample_overlap);
    nb::class_<PairStream>(module, "PairStream")
        .def(nb::init<const Search&, std::size_t, const RunOptions&>())
        .def("next", &PairStream::next);
    module.def("parse_size", [](const std::string& option, const std::string& text) {
        return cli::parse_size(option, text);
    });
}

}  // namespace slidesort::python
