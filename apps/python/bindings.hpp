// The parts of slidesort._core, and the conversions that they share.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/map.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <mutex>
#include <span>
#include <string>
#include <vector>

#include <slidesort/slidesort.hpp>

#include "apps/python/background_job.hpp"

namespace slidesort::python {

void bind_reading(nb::module_& module);
void bind_pairs(nb::module_& module);
void bind_pair_files(nb::module_& module);
void bind_index(nb::module_& module);
void bind_clusters(nb::module_& module);
void bind_overlaps(nb::module_& module);
void bind_barcodes(nb::module_& module);
void bind_dedup(nb::module_& module);

// The collections and options of a pair search. It keeps the collections alive.
struct Search {
    [[nodiscard]] PairOptions options_on(const Execution& execution) const {
        PairOptions all = options;
        all.against = against ? &*against : nullptr;
        all.index = index ? &*index : nullptr;
        all.execution = execution;
        return all;
    }

    Sequences sequences;
    std::optional<Sequences> against;
    std::optional<Index> index;
    PairOptions options;
};

// Raw bytes, which the Python package views as a NumPy type.
using Bytes = nb::ndarray<nb::numpy, std::uint8_t, nb::ndim<1>>;
using GivenBytes = nb::ndarray<const std::uint8_t, nb::ndim<1>, nb::c_contig>;
using RecordNumbers = nb::ndarray<const std::uint32_t, nb::ndim<1>, nb::c_contig>;

// Wraps the values without copying them. The array keeps `owner` alive.
template <class T>
Bytes bytes_of(std::span<T> values, std::shared_ptr<void> owner) {
    const nb::capsule keeper(new std::shared_ptr<void>(std::move(owner)), [](void* held) noexcept {
        delete static_cast<std::shared_ptr<void>*>(held);
    });
    return Bytes(values.data(), {values.size_bytes()}, keeper);
}

template <class T>
std::vector<T> values_in(const GivenBytes& bytes) {
    std::vector<T> values(bytes.size() / sizeof(T));
    if (!values.empty()) std::memcpy(values.data(), bytes.data(), values.size() * sizeof(T));
    return values;
}

inline std::vector<std::string> lines_of(std::span<const Warning> warnings) {
    std::vector<std::string> lines;
    for (const Warning& warning : warnings) lines.push_back(warning.where + ": " + warning.what);
    return lines;
}

// Keeps each warning of InputFiles::warn once.
class WarningList {
public:
    void add(const Warning& warning) {
        const std::lock_guard lock(mutex_);
        if (std::ranges::count(warnings_, warning.what, &Warning::what) == 0)
            warnings_.push_back(warning);
    }
    [[nodiscard]] std::vector<std::string> lines() const { return lines_of(warnings_); }

private:
    std::mutex mutex_;
    std::vector<Warning> warnings_;
};

// For a job that reads its files itself, and whose progress includes the reading.
inline InputFiles streamed(const std::vector<std::filesystem::path>& files,
                           const ReadOptions& reading, const Execution& execution) {
    InputFiles input{.files = files, .read = reading};
    input.read.execution = execution;
    input.read.execution.progress = {};
    return input;
}

}  // namespace slidesort::python
