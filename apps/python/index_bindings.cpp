#include "apps/python/bindings.hpp"
#include "apps/python/concurrent_array.hpp"

namespace slidesort::python {
namespace {

Index index_of(const Search& search, const RunOptions& run) {
    return run_interruptibly(run, [&](const Execution& execution) {
        return Index(search.sequences, search.options_on(execution));
    });
}

std::size_t add_batch(Index& index, const Sequences& batch, const RunOptions& run) {
    return run_interruptibly(
        run, [&](const Execution& execution) { return index.add(batch, execution); });
}

Bytes find_and_add_batch(Index& index, const Sequences& batch, PairOptions options,
                         const RunOptions& run) {
    const auto rows = std::make_shared<ConcurrentArray<Pair>>();
    run_interruptibly(run, [&](const Execution& execution) {
        options.execution = execution;
        return index.find_and_add(batch, options,
                                  [&](std::span<const Pair> found) { rows->append(found); });
    });
    return bytes_of(rows->all(), rows);
}

Sequences records_of(const Index& index, const RecordNumbers& numbers, const RunOptions& run) {
    return run_interruptibly(run, [&](const Execution& execution) {
        return index.records({numbers.data(), numbers.size()}, execution);
    });
}

// The letters, names, counts, groups and samples of all records.
using Texts = std::vector<std::string>;
std::tuple<Texts, Texts, std::vector<std::uint64_t>, Texts, Texts> fields_of(
    const Sequences& sequences) {
    decltype(fields_of(sequences)) fields;
    auto& [letters, names, counts, groups, samples] = fields;
    for (std::size_t record = 0; record < sequences.size(); ++record) {
        letters.push_back(sequences.letters(record));
        names.push_back(sequences.name(record));
        counts.push_back(sequences.abundance(record));
        groups.emplace_back(sequences.group(record));
        samples.emplace_back(sequences.sample(record));
    }
    return fields;
}

}  // namespace

void bind_index(nb::module_& module) {
    nb::class_<Index>(module, "Index")
        .def("__len__", &Index::size)
        .def("add", add_batch)
        .def("find_and_add", find_and_add_batch)
        .def("records", records_of);
    module.def("index_of", index_of);
    module.def("fields_of", fields_of, nb::call_guard<nb::gil_scoped_release>());
}

}  // namespace slidesort::python
