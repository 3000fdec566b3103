#include "engine/runtime/runtime.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>
#include <oneapi/tbb/concurrent_queue.h>
#include <oneapi/tbb/parallel_for.h>
#include <oneapi/tbb/parallel_pipeline.h>
#include <oneapi/tbb/task_arena.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cstdlib>
#include <utility>

#include "engine/runtime/crew.hpp"
#include "kernels/dispatch.hpp"

namespace slidesort {

std::string_view version() { return SLIDESORT_VERSION; }

std::vector<std::string> kernel_sets() {
    std::vector<std::string> names;
    for (const kernels::KernelSet* set : kernels::supported_sets()) {
        if (set != nullptr) names.emplace_back(set->name);
    }
    return names;
}

namespace detail {
namespace {

// All threads together hold back at most this share of the progress.
constexpr double kMostUnreported = 0.01;

// Set during run_on_this_thread().
struct Confinement {
    bool active = false;
    Tracer* tracer = nullptr;
};
thread_local Confinement confinement;

// When an outer loop fails, oneTBB lets its inner loops return early and silently. Their callers
// must not go on with half-filled arrays; the outer loop still reports its own exception.
void throw_if_cancelled(tbb::task_group_context& context) {
    if (context.is_group_execution_cancelled()) throw Cancelled();
}

unsigned thread_count(const Execution& execution) {
    return execution.threads != 0 ? execution.threads
                                  : static_cast<unsigned>(tbb::this_task_arena::max_concurrency());
}

}  // namespace

const kernels::KernelSet& select_kernels(const std::string& name) {
    const char* forced = name.empty() ? std::getenv("SLIDESORT_ISA") : name.c_str();
    const std::string_view wanted = forced == nullptr ? "" : forced;
    for (const kernels::KernelSet* set : kernels::supported_sets()) {
        if (set != nullptr && (wanted.empty() || wanted == set->name)) return *set;
    }
    throw OptionError(fmt::format("{} '{}' is not available on this CPU, which runs: {}",
                                  name.empty() ? "SLIDESORT_ISA: kernel set" : "kernel set", wanted,
                                  fmt::join(kernel_sets(), ", ")));
}

void run_on_this_thread(const std::function<void()>& job, WorkTrace* trace) {
    Tracer tracer;
    struct Restore {
        Confinement outer;
        ~Restore() { confinement = outer; }
    };
    const Restore restore{std::exchange(confinement, {true, trace != nullptr ? &tracer : nullptr})};
    tbb::task_arena(1).execute([&] { trace != nullptr ? tracer.run(job, *trace) : job(); });
}

Runtime::Runtime(const Execution& execution, const kernels::KernelSet& kernels, const Numa& numa)
    : execution_(execution),
      kernels_(kernels),
      memory_(memory_of(execution)),
      threads_(thread_count(execution)),
      numa_(numa.matters_to(threads_) ? &numa : nullptr),
      arenas_(memory_, numa_),
      tight_memory_(memory_),
      tracer_(confinement.tracer) {}

void Runtime::run(const std::function<void()>& job) {
    throw_if_stopped();
    // The caller's arena serves if it was asked for, or if an outer call has made it.
    const bool in_place =
        static_cast<int>(threads_) == tbb::this_task_arena::max_concurrency() &&
        (execution_.threads == 0 || has_crew() || tbb::this_task_arena::current_thread_index() > 0);
    confinement.active || in_place ? job() : run_with_crew(threads_, job);
    double rest = 0;
    for (double& own : unreported_) rest += std::exchange(own, 0);
    if (rest > 0) report(rest);
}

void Runtime::spawn(std::size_t count, const std::function<void(std::size_t)>& body) {
    if (tracer_ != nullptr) {
        tracer_->for_each(count, body);
        return;
    }
    tbb::task_group_context context;
    const auto task = [&](std::size_t i) {
        throw_if_stopped();
        body(i);
    };
    tbb::parallel_for(std::size_t{0}, count, task, tbb::simple_partitioner(), context);
    throw_if_cancelled(context);
}

void Runtime::fetch_pages(std::span<std::byte> memory) {
    constexpr std::size_t kPage = 4096;
    constexpr std::size_t kPagesPerTask = 64;
    for_slices(memory.size(), kPagesPerTask * kPage, [&](std::size_t begin, std::size_t end) {
        for (std::size_t at = begin; at < end; at += kPage) memory[at] = {};
    });
}

void discard_pages(std::span<const std::byte> memory) {
    const auto page = static_cast<std::uintptr_t>(::sysconf(_SC_PAGESIZE));
    const auto skipped = (0 - reinterpret_cast<std::uintptr_t>(memory.data())) % page;
    if (memory.size() < skipped + page) return;
    ::madvise(const_cast<std::byte*>(memory.data()) + skipped,
              (memory.size() - skipped) / page * page, MADV_DONTNEED);
}

void Runtime::pipeline(std::size_t slots, const std::function<bool(std::size_t)>& start,
                       std::initializer_list<Stage> stages) {
    if (tracer_ != nullptr) {
        tracer_->pipeline(start, stages);
        return;
    }
    tbb::concurrent_queue<std::size_t> vacated;
    std::size_t slots_used = 0;
    const auto begin = [&](tbb::flow_control& flow) {
        throw_if_stopped();
        std::size_t slot = 0;
        if (!vacated.try_pop(slot)) slot = slots_used++;
        if (!start(slot)) flow.stop();
        return slot;
    };
    auto chain = tbb::make_filter<void, std::size_t>(tbb::filter_mode::serial_in_order, begin);
    for (const Stage& stage : stages) {
        const auto mode =
            stage.in_order ? tbb::filter_mode::serial_in_order : tbb::filter_mode::parallel;
        chain =
            chain & tbb::make_filter<std::size_t, std::size_t>(mode, [&stage](std::size_t slot) {
                stage.work(slot);
                return slot;
            });
    }
    const auto vacate = tbb::make_filter<std::size_t, void>(
        tbb::filter_mode::parallel, [&](std::size_t slot) { vacated.push(slot); });
    tbb::task_group_context context;
    tbb::parallel_pipeline(slots, chain & vacate, context);
    throw_if_cancelled(context);
}

void Runtime::isolate(const std::function<void()>& body) { tbb::this_task_arena::isolate(body); }

void Runtime::advance(double share) {
    if (!execution_.progress) return;
    double& own = unreported_.local();
    own += share;
    if (own * threads_ >= kMostUnreported) report(std::exchange(own, 0));
}

void Runtime::report(double share) {
    if (execution_.progress) execution_.progress(std::min(1.0, done_.fetch_add(share) + share));
}

}  // namespace detail
}  // namespace slidesort
