#include "engine/runtime/cpu_quota.hpp"

#include <oneapi/tbb/info.h>

#include <algorithm>
#include <fstream>
#include <string>

#include <slidesort/execution.hpp>

namespace slidesort {
namespace detail {
namespace {

// "No limit" is "max" in version 2 and -1 in version 1.
std::optional<unsigned> quota_of(const std::filesystem::path& group) {
    long long quota = 0;
    long long period = 0;
    if (!(std::ifstream(group / "cpu.max") >> quota >> period)) {
        std::ifstream(group / "cpu.cfs_quota_us") >> quota;
        std::ifstream(group / "cpu.cfs_period_us") >> period;
    }
    if (quota <= 0 || period <= 0) return std::nullopt;
    return static_cast<unsigned>((quota + period - 1) / period);
}

}  // namespace

std::optional<unsigned> cpu_quota(const std::filesystem::path& membership,
                                  const std::filesystem::path& mount) {
    std::optional<unsigned> tightest;
    std::ifstream lines(membership);
    for (std::string id, controllers, path; std::getline(lines, id, ':') &&
                                            std::getline(lines, controllers, ':') &&
                                            std::getline(lines, path);) {
        if (!controllers.empty() && ("," + controllers + ",").find(",cpu,") == std::string::npos)
            continue;
        for (auto group = std::filesystem::path(path).relative_path();;
             group = group.parent_path()) {
            const auto quota = quota_of(mount / controllers / group);
            if (quota && (!tightest || *quota < *tightest)) tightest = quota;
            if (group.empty()) break;
        }
    }
    return tightest;
}

}  // namespace detail

unsigned available_threads() {
    // oneTBB respects the affinity mask, but not quotas.
    const auto cpus = static_cast<unsigned>(tbb::info::default_concurrency());
    return std::min(cpus, detail::cpu_quota("/proc/self/cgroup", "/sys/fs/cgroup").value_or(cpus));
}

}  // namespace slidesort
