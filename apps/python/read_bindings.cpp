#include <cmath>
#include <functional>
#include <string_view>

#include "apps/python/bindings.hpp"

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
                    ReadOptions options, const RunOptions& run) {
    options.execution = run.execution();
    return make_sequences(texts_of(items, options.execution.memory), options,
                          {counts.data(), counts.size()});
}

Sequences from_table(const std::vector<std::pair<std::string, nb::list>>& table,
                     ReadOptions options, const RunOptions& run) {
    options.execution = run.execution();
    std::vector<std::pmr::vector<std::string_view>> cells;
    std::vector<Column> columns;
    cells.reserve(table.size());
    columns.reserve(table.size());
    for (const auto& [name, items] : table)
        columns.push_back({name, cells.emplace_back(texts_of(items, options.execution.memory))});
    return make_table(columns, options);
}

Sequences from_files(const std::vector<std::filesystem::path>& files, ReadOptions options,
                     const RunOptions& run) {
    return run_interruptibly(run, [&](const Execution& execution) {
        options.execution = execution;
        return read_sequences(files, options);
    });
}

// The letters and abundances of both collections, without names.
Sequences joined(const Sequences& first, const Sequences& second, const RunOptions& run) {
    return run_interruptibly(run, [&](const Execution& execution) {
        std::vector<std::string> letters;
        std::vector<std::uint64_t> abundances;
        for (const Sequences* sequences : {&first, &second}) {
            for (std::size_t i = 0; i < sequences->size(); ++i) {
                if (!sequences->group(i).empty()) throw OptionError("nr has no groups");
                letters.push_back(sequences->letters(i));
                abundances.push_back(sequences->abundance(i));
            }
        }
        const bool agree = first.alphabet() == second.alphabet();
        return make_sequences(
            std::vector<std::string_view>(letters.begin(), letters.end()),
            {.alphabet = agree ? first.alphabet() : Alphabet::automatic, .execution = execution},
            abundances);
    });
}

std::vector<std::string> labels_of(const Sequences& sequences, const RecordNumbers& records,
                                   bool letters) {
    std::vector<std::string> labels;
    labels.reserve(records.size());
    for (const std::uint32_t record : std::span(records.data(), records.size()))
        labels.push_back(letters ? sequences.letters(record) : sequences.name(record));
    return labels;
}

bool has_letters(const Sequences& sequences) {
    for (std::size_t record = 0; record < sequences.size(); ++record) {
        if (sequences.length(record) > 0) return true;
    }
    return false;
}

void make_read_options(ReadOptions* options, const std::vector<std::string>& columns,
                       const std::vector<std::pair<std::string, bool>>& groups, std::int64_t first,
                       std::int64_t last) {
    new (options) ReadOptions{.column = columns.at(0),
                              .region = {first, last},
                              .more_columns = {columns.begin() + 1, columns.end()}};
    for (const auto& [name, genes] : groups) options->group_by.push_back({name, genes});
}

// The last `files` files are a reference, whose columns may have other names.
void set_reference(ReadOptions& options, std::size_t files, const std::vector<std::string>& columns,
                   const std::string& id_column, const std::vector<std::string>& groups,
                   const std::vector<std::string>& v_columns) {
    options.against_files = files;
    options.against_column = columns.at(0);
    options.more_against_columns.assign(columns.begin() + 1, columns.end());
    options.against_id_column = id_column;
    options.against_group_by = groups;
    options.against_v_columns = v_columns;
}

}  // namespace

void bind_reading(nb::module_& module) {
    nb::enum_<Alphabet>(module, "Alphabet")
        .value("auto", Alphabet::automatic)
        .value("dna", Alphabet::dna)
        .value("protein", Alphabet::protein);
    nb::enum_<Abundance>(module, "Abundance")
        .value("auto", Abundance::automatic)
        .value("swarm", Abundance::swarm)
        .value("suffix", Abundance::suffix)
        .value("none", Abundance::none);
    nb::enum_<SampleFrom>(module, "SampleFrom")
        .value("auto", SampleFrom::automatic)
        .value("file", SampleFrom::file)
        .value("folder", SampleFrom::folder)
        .value("name", SampleFrom::name);
    nb::class_<ReadOptions>(module, "Reading")
        .def("__init__", make_read_options)
        .def_rw("alphabet", &ReadOptions::alphabet)
        .def_rw("count_column", &ReadOptions::count_column)
        .def_rw("id_column", &ReadOptions::id_column)
        .def_rw("abundance", &ReadOptions::abundance)
        .def_rw("mates", &ReadOptions::mates)
        .def_rw("sample_column", &ReadOptions::sample_column)
        .def_rw("keep_samples", &ReadOptions::keep_samples)
        .def_rw("keep_records", &ReadOptions::keep_records)
        .def_rw("keep_headers", &ReadOptions::keep_headers)
        .def_rw("aligned", &ReadOptions::aligned)
        .def_rw("skip_unknown", &ReadOptions::skip_unknown)
        .def_rw("whole_names", &ReadOptions::whole_names)
        .def_rw("interleaved", &ReadOptions::interleaved)
        .def_rw("wide", &ReadOptions::wide)
        .def_rw("sample_from", &ReadOptions::sample_from)
        .def_rw("sample_sheet", &ReadOptions::sample_sheet)
        .def_rw("v_columns", &ReadOptions::v_columns)
        .def_rw("germline", &ReadOptions::germline)
        .def_rw("organism", &ReadOptions::organism)
        .def_rw("delimiter", &ReadOptions::delimiter, nb::for_setter(nb::arg().none()))
        .def_rw("header_line", &ReadOptions::header_line, nb::for_setter(nb::arg().none()))
        .def_rw("max_unknown", &ReadOptions::max_unknown, nb::for_setter(nb::arg().none()))
        .def("set_reference", set_reference);
    nb::class_<Sequences>(module, "Store")
        .def("__len__", &Sequences::size)
        .def("alphabet", &Sequences::alphabet)
        .def("name", &Sequences::name)
        .def("letters", &Sequences::letters)
        .def("has_letters", has_letters)
        .def("labels", labels_of)
        .def("left_out", &Sequences::left_out)
        .def("fingerprint", [](const Sequences& sequences) { return fingerprint(sequences); })
        .def("warnings", [](const Sequences& sequences) { return lines_of(sequences.warnings()); });
    module.def("from_list", from_list);
    module.def("from_table", from_table);
    module.def("from_files", from_files);
    module.def("joined", joined);
}

}  // namespace slidesort::python
