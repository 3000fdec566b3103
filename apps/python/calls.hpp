// What every call from Python needs: an interruptible run, and arrays that Python owns.
#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>

#include <chrono>
#include <future>
#include <memory>
#include <span>

#include <slidesort/execution.hpp>

#include "apps/support/pages.hpp"

namespace slidesort::python {

namespace nb = nanobind;

inline Execution execution_on(unsigned threads) {
    return {.threads = std::min(threads != 0 ? threads : ~0U, available_threads()),
            .memory = cli::page_memory()};
}

// Runs job(execution) without the GIL. Python handles signals only on the calling thread, so the
// job runs on a new thread while the calling thread checks for Ctrl-C.
template <class Job>
auto run_interruptibly(unsigned threads, const Job& job) {
    // A shorter interval answers Ctrl-C sooner, and takes the GIL from other threads more often.
    constexpr std::chrono::milliseconds kSignalInterval(50);
    const std::stop_source stop;
    Execution execution = execution_on(threads);
    execution.stop = stop.get_token();
    const nb::gil_scoped_release released;
    auto result = std::async(std::launch::async, [&] { return job(execution); });
    while (result.wait_for(kSignalInterval) != std::future_status::ready) {
        const nb::gil_scoped_acquire held;
        if (PyErr_CheckSignals() == 0) continue;
        stop.request_stop();
        throw nb::python_error();
    }
    return result.get();
}

// Raw bytes, which the Python package views as a NumPy type.
using Bytes = nb::ndarray<nb::numpy, std::uint8_t, nb::ndim<1>>;

// Wraps the values without copying them. The array keeps `owner` alive.
template <class T>
Bytes bytes_of(std::span<T> values, std::shared_ptr<void> owner) {
    const nb::capsule keeper(new std::shared_ptr<void>(std::move(owner)), [](void* held) noexcept {
        delete static_cast<std::shared_ptr<void>*>(held);
    });
    return Bytes(values.data(), {values.size_bytes()}, keeper);
}

}  // namespace slidesort::python
