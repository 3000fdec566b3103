#pragma once

#include <filesystem>
#include <optional>

namespace slidesort::detail {

// The tightest CPU quota, rounded up, on the cgroups that `membership` (/proc/self/cgroup) lists
// and on their ancestors under `mount` (/sys/fs/cgroup). Reads both cgroup versions.
std::optional<unsigned> cpu_quota(const std::filesystem::path& membership,
                                  const std::filesystem::path& mount);

}  // namespace slidesort::detail
