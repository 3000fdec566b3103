#pragma once

#include <filesystem>
#include <functional>
#include <memory_resource>
#include <stop_token>
#include <string>
#include <string_view>
#include <vector>

namespace slidesort {

/// How a call runs. Nothing here changes a result.
struct Execution {
    /// 0 runs in the caller's oneTBB arena. More threads than cores need a tbb::global_control.
    unsigned threads = 0;
    /// Supplies the large arrays; null is the default resource. It is used from several threads at
    /// once, and must outlive the call and any Sequences or Index that it makes.
    std::pmr::memory_resource* memory = nullptr;
    /// One of kernel_sets(). If empty, the environment's SLIDESORT_ISA, or else the best.
    std::string kernel_set{};
    /// Receives the share of the work that is done, from several threads at once.
    std::function<void(double)> progress{};
    /// Once a stop is requested, the call ends soon by throwing Cancelled.
    std::stop_token stop{};
    /// The folder for temporary files. If empty, the environment's TMPDIR, or else /tmp.
    std::filesystem::path temp_dir{};
    /// Spend no memory only to save time. A `max_memory` implies it.
    bool frugal = false;
};

/// The CPUs that this process may use, given its affinity and cgroup quota.
unsigned available_threads();

/// The kernel sets that this CPU can run, best first.
std::vector<std::string> kernel_sets();

/// The library's version, as "major.minor.patch".
std::string_view version();

}  // namespace slidesort
