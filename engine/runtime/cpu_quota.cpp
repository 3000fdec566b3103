#include <oneapi/tbb/info.h>

#include <algorithm>
#include <cstdlib>
#include <fstream>
#include <limits>
#include <string>

#include <slidesort/execution.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort {
namespace detail {
namespace {

// "No limit" is "max" in version 2 and -1 in version 1.
std::optional<unsigned> quota_of(const std::filesystem::path& cgroup) {
    long long quota = 0;
    long long period = 0;
    if (!(std::ifstream(cgroup / "cpu.max") >> quota >> period)) {
        std::ifstream(cgroup / "cpu.cfs_quota_us") >> quota;
        std::ifstream(cgroup / "cpu.cfs_period_us") >> period;
    }
    if (quota <= 0 || period <= 0) return std::nullopt;
    return static_cast<unsigned>((quota + period - 1) / period);
}

bool lists_cpu(const std::string& controllers) {
    return ("," + controllers + ",").find(",cpu,") != std::string::npos;
}

// In version 1 it is named after its controllers, but not always in the kernel's order.
std::filesystem::path hierarchy_of(const std::string& controllers,
                                   const std::filesystem::path& mount) {
    std::error_code error;
    if (std::filesystem::exists(mount / controllers, error)) return mount / controllers;
    for (const auto& entry : std::filesystem::directory_iterator(mount, error)) {
        if (lists_cpu(entry.path().filename())) return entry.path();
    }
    return mount;
}

// Slurm need not enforce the CPUs that it grants.
std::optional<unsigned> slurm_cpus() {
    const char* text = std::getenv("SLURM_CPUS_PER_TASK");
    const std::uint64_t cpus = parse_count(text == nullptr ? "" : text).value_or(0);
    if (cpus == 0 || cpus > std::numeric_limits<unsigned>::max()) return std::nullopt;
    return static_cast<unsigned>(cpus);
}

}  // namespace

std::optional<unsigned> cpu_quota(const std::filesystem::path& membership,
                                  const std::filesystem::path& mount) {
    std::optional<unsigned> tightest;
    std::ifstream lines(membership);
    for (std::string id, controllers, path; std::getline(lines, id, ':') &&
                                            std::getline(lines, controllers, ':') &&
                                            std::getline(lines, path);) {
        if (!controllers.empty() && !lists_cpu(controllers)) continue;
        const std::filesystem::path hierarchy = hierarchy_of(controllers, mount);
        for (auto cgroup = std::filesystem::path(path).relative_path();;
             cgroup = cgroup.parent_path()) {
            const auto quota = quota_of(hierarchy / cgroup);
            if (quota && (!tightest || *quota < *tightest)) tightest = quota;
            if (cgroup.empty()) break;
        }
    }
    return tightest;
}

}  // namespace detail

unsigned available_threads() {
    // oneTBB respects the affinity mask, but not quotas.
    const auto cpus = static_cast<unsigned>(tbb::info::default_concurrency());
    return std::min({cpus, detail::cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup").value_or(cpus),
                     detail::slurm_cpus().value_or(cpus)});
}

}  // namespace slidesort
