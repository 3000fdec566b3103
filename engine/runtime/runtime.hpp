// What one call of the library runs on: threads, kernels, memory and a progress meter.
#pragma once

#include <oneapi/tbb/enumerable_thread_specific.h>

#include <algorithm>
#include <atomic>
#include <cstddef>
#include <filesystem>
#include <functional>
#include <initializer_list>
#include <optional>
#include <span>
#include <vector>

#include <slidesort/error.hpp>
#include <slidesort/execution.hpp>

#include "engine/runtime/arena.hpp"
#include "engine/runtime/tight_memory.hpp"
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

// Runs a job whose library calls make the plans for their number of threads, but do all their tasks
// on this thread. With a trace, the whole job is traced, also what lies between the calls.
void run_on_this_thread(const std::function<void()>& job, WorkTrace* trace = nullptr);

class Runtime {
public:
    explicit Runtime(const Execution& execution)
        : Runtime(execution, select_kernels(execution.kernel_set)) {}
    Runtime(const Execution& execution, const kernels::KernelSet& kernels,
            const Numa& numa = Numa::of_process());
    explicit Runtime(Execution&&) = delete;  // it keeps a reference

    [[nodiscard]] const Execution& execution() const { return execution_; }
    [[nodiscard]] const kernels::KernelSet& kernels() const { return kernels_; }
    [[nodiscard]] std::pmr::memory_resource* memory() const { return memory_; }
    [[nodiscard]] bool frugal() const { return execution_.frugal; }
    [[nodiscard]] unsigned threads() const { return threads_; }
    Arena& arena() { return arenas_.local(); }
    TightMemory& tight_memory() { return tight_memory_.local(); }

    // An uninitialised array that all threads use.
    template <class T>
    [[nodiscard]] Buffer<T> shared_array(std::size_t count) const {
        Buffer<T> array(count, memory_);
        if (numa_ != nullptr) numa_->spread(std::as_writable_bytes(std::span(array.data(), count)));
        return array;
    }

    // The same, filled by tasks.
    template <class T>
    [[nodiscard]] Buffer<T> shared_array(std::size_t count, const T& value) {
        constexpr std::size_t kSliceBytes = std::size_t{256} << 10;
        Buffer<T> array = shared_array<T>(count);
        for_slices(count, kSliceBytes / sizeof(T), [&](std::size_t begin, std::size_t end) {
            std::fill(array.data() + begin, array.data() + end, value);
        });
        return array;
    }

    // As values.assign(), for a result. Most of its time goes to fresh pages, which tasks fetch.
    template <class T>
    void assign(std::vector<T>& values, std::size_t count, const T& value = {}) {
        values.reserve(count);
        fetch_pages(std::as_writable_bytes(std::span(values.data(), count)));
        values.assign(count, value);
    }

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

    static constexpr std::size_t kIndicesPerTask = 8192;  // some tens of microseconds

    // Calls body(i) for each i below count, where a call is too short to be a task.
    template <class Body>
    void for_each_index(std::size_t count, const Body& body) {
        for_slices(count, kIndicesPerTask, [&](std::size_t begin, std::size_t end) {
            for (std::size_t i = begin; i < end; ++i) body(i);
        });
    }

    // Passes items through the stages until `start`, which runs in order, returns false. No two
    // items under way share a slot, and they are numbered below `slots`.
    void pipeline(std::size_t slots, const std::function<bool(std::size_t slot)>& start,
                  std::initializer_list<Stage> stages);
    // Enough to keep so many threads busy while some items wait for their turn.
    static constexpr std::size_t slots_for(unsigned threads) { return 2 * std::size_t{threads}; }
    [[nodiscard]] std::size_t pipeline_slots() const { return slots_for(threads_); }

    // Runs `body` so that its thread, should it wait for parallel work inside, takes up no other
    // task meanwhile. Such a task could overwrite the thread's buffers, or add to its memory.
    static void isolate(const std::function<void()>& body);

    // Notes that a further share of the work is done. Each thread sums small shares by itself.
    void advance(double share);
    // The same at once, for a step that runs in order.
    void report(double share);

    // The loops above do this before each task.
    void throw_if_stopped() const {
        if (execution_.stop.stop_requested()) throw Cancelled();
    }

private:
    void fetch_pages(std::span<std::byte> memory);
    void spawn(std::size_t count, const std::function<void(std::size_t)>& body);

    const Execution& execution_;
    const kernels::KernelSet& kernels_;
    std::pmr::memory_resource* memory_;
    unsigned threads_;
    const Numa* numa_;  // null where placement does not matter
    PerThread<Arena> arenas_;
    PerThread<TightMemory> tight_memory_;
    PerThread<double> unreported_;
    std::atomic<double> done_ = 0;
    Tracer* tracer_;
};

// Gives the whole pages of an array that is no longer needed back to the system. An allocator might
// keep them, and yet find no use for them.
void discard_pages(std::span<const std::byte> memory);

// Calls visit(value) for each thread's value, as tasks.
template <class T, class Visit>
void for_each_local(Runtime& runtime, PerThread<T>& values, const Visit& visit) {
    std::vector<T*> all;
    for (T& value : values) all.push_back(&value);
    runtime.for_each(all.size(), [&](std::size_t i) { visit(*all[i]); });
}

// The tightest CPU quota, rounded up, on the cgroups that `membership` (/proc/self/cgroup) lists
// and on their ancestors under `mount` (/sys/fs/cgroup). Reads both cgroup versions.
std::optional<unsigned> cpu_quota(const std::filesystem::path& membership,
                                  const std::filesystem::path& mount);

}  // namespace slidesort::detail
