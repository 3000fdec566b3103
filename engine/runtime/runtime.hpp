// What one call of the library runs on: threads, kernels, memory and a progress meter.
#pragma once

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <functional>
#include <initializer_list>
#include <optional>

#include <slidesort/error.hpp>
#include <slidesort/execution.hpp>

#include "engine/runtime/arena.hpp"
#include "engine/runtime/tracer.hpp"
#include "kernels/kernels.hpp"

namespace slidesort::detail {

template <class T>
using PerThread = tbb::enumerable_thread_specific<T>;

// Chooses by name, else by SLIDESORT_ISA, else the best. Throws OptionError if the CPU lacks it.
const kernels::KernelSet& select_kernels(const std::string& name);

inline std::pmr::memory_resource* memory_of(const Execution& execution) {
    return execution.memory != nullptr ? execution.memory : std::pmr::get_default_resource();
}

class Runtime {
public:
    explicit Runtime(const Execution& execution)
        : Runtime(execution, select_kernels(execution.kernel_set)) {}
    Runtime(const Execution& execution, const kernels::KernelSet& kernels);

    [[nodiscard]] const kernels::KernelSet& kernels() const { return kernels_; }
    [[nodiscard]] std::pmr::memory_resource* memory() const { return memory_; }
    [[nodiscard]] unsigned threads() const { return threads_; }
    Arena& arena() { return arenas_.local(); }

    // Runs `job` on this call's threads. The loops below are used inside it.
    void run(const std::function<void()>& job);

    // Calls body(i) for each i below count, as tasks if `parallel`.
    template <class Body>
    void for_each(std::size_t count, bool parallel, const Body& body) {
        if (!parallel || count < 2) {
            for (std::size_t i = 0; i < count; ++i) {
                throw_if_stopped();
                body(i);
            }
        } else {
            spawn(count, std::cref(body));
        }
    }

    template <class Body>
    void for_each(std::size_t count, const Body& body) {
        for_each(count, true, body);
    }

    // Calls body(begin, end) for consecutive slices of `size`, as tasks.
    template <class Body>
    void for_slices(std::size_t count, std::size_t size, const Body& body) {
        for_each((count + size - 1) / size,
                 [&](std::size_t i) { body(i * size, std::min(count, (i + 1) * size)); });
    }

    // Calls body(i) for each i below count, where a call is too short to be a task.
    template <class Body>
    void for_each_index(std::size_t count, const Body& body) {
        constexpr std::size_t kSlice = 8192;  // some tens of microseconds
        for_slices(count, kSlice, [&](std::size_t begin, std::size_t end) {
            for (std::size_t i = begin; i < end; ++i) body(i);
        });
    }

    // Passes items through the stages until `start`, which runs in order, returns false. No two
    // items under way share a slot, and slots are below pipeline_slots().
    void pipeline(const std::function<bool(std::size_t slot)>& start,
                  std::initializer_list<Stage> stages);
    [[nodiscard]] std::size_t pipeline_slots() const { return 2 * std::size_t{threads_}; }

    // Runs `body` so that its thread, should it wait for parallel work inside, takes up no other
    // task meanwhile. Such a task could overwrite the thread's buffers while `body` reads them.
    static void isolate(const std::function<void()>& body);

    // Reports that a further share of the work is done.
    void advance(double share);

    // The loops above do this before each task.
    void throw_if_stopped() const {
        if (execution_.stop.stop_requested()) throw Cancelled();
    }

private:
    void spawn(std::size_t count, const std::function<void(std::size_t)>& body);

    const Execution& execution_;
    const kernels::KernelSet& kernels_;
    std::pmr::memory_resource* memory_;
    unsigned threads_;
    PerThread<Arena> arenas_;
    std::atomic<double> done_ = 0;
    std::optional<Tracer> tracer_;
};

// Calls visit(value) for each thread's value, as tasks.
template <class T, class Visit>
void for_each_local(Runtime& runtime, PerThread<T>& values, const Visit& visit) {
    std::vector<T*> all;
    for (T& value : values) all.push_back(&value);
    runtime.for_each(all.size(), [&](std::size_t i) { visit(*all[i]); });
}

}  // namespace slidesort::detail
