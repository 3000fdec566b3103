#include "apps/slidesort-bench/machine.hpp"

#include <sched.h>
#include <sys/utsname.h>
#include <unistd.h>

#include <cstdlib>
#include <filesystem>
#include <fstream>
#include <map>
#include <set>

#include "engine/benchmark/benchmark.hpp"

namespace slidesort::bench {
namespace {

// Empty if the file cannot be read.
std::string first_line(const std::string& path) {
    std::string line;
    std::getline(std::ifstream(path), line);
    return line;
}

// The folders of the CPUs that this process may run on.
std::vector<std::string> cpu_folders() {
    cpu_set_t allowed{};
    std::vector<std::string> folders;
    if (::sched_getaffinity(0, sizeof allowed, &allowed) != 0) return folders;
    for (unsigned cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &allowed))
            folders.push_back(fmt::format("/sys/devices/system/cpu/cpu{}/", cpu));
    }
    return folders;
}

// How many different values the CPUs have in this file; 0 if it is missing.
std::size_t distinct_among_cpus(const std::string& file) {
    std::set<std::string> values;
    for (const std::string& folder : cpu_folders()) values.insert(first_line(folder + file));
    values.erase("");
    return values.size();
}

std::string cpu_model() {
    std::ifstream info("/proc/cpuinfo");
    for (std::string line; std::getline(info, line);) {
        const std::size_t colon = line.find(": ");
        if (colon == std::string::npos) continue;
        if (line.starts_with("model name")) return line.substr(colon + 2);
        if (line.starts_with("CPU part")) return "Arm part " + line.substr(colon + 2);
    }
    return "unknown";
}

unsigned numa_nodes() {
    unsigned nodes = 0;
    std::error_code missing;
    for (const auto& entry :
         std::filesystem::directory_iterator("/sys/devices/system/node", missing))
        nodes += entry.path().filename().string().starts_with("node") ? 1 : 0;
    return nodes;
}

// The choice in brackets of "always [madvise] never".
std::string huge_pages() {
    const std::string line = first_line("/sys/kernel/mm/transparent_hugepage/enabled");
    const std::size_t open = line.find('[');
    return open == std::string::npos ? "unknown" : line.substr(open + 1, line.find(']') - open - 1);
}

}  // namespace

std::uint64_t last_cache_bytes() {
    for (const char* const level : {"cache/index3/", "cache/index2/"}) {
        std::map<std::string, std::uint64_t> kilobytes;  // by the CPUs that share the cache
        for (const std::string& folder : cpu_folders()) {
            kilobytes[first_line(folder + level + "shared_cpu_list")] =
                std::strtoull(first_line(folder + level + "size").c_str(), nullptr, 10);
        }
        std::uint64_t sum = 0;
        for (const auto& [cpus, size] : kilobytes) sum += size << 10;
        if (sum > 0) return sum;
    }
    return 0;
}

std::uint64_t machine_memory_bytes() {
    return static_cast<std::uint64_t>(::sysconf(_SC_PHYS_PAGES) * ::sysconf(_SC_PAGESIZE));
}

cli::JsonObject describe_machine() {
    utsname system{};
    ::uname(&system);
    return cli::JsonObject()
        .add("cpu", printable(cpu_model()))
        .add("cpus", available_threads())
        .add("cores", distinct_among_cpus("topology/thread_siblings_list"))
        .add("sockets", distinct_among_cpus("topology/physical_package_id"))
        .add("numa_nodes", numa_nodes())
        .add("cache_bytes", last_cache_bytes())
        .add("memory_bytes", machine_memory_bytes())
        .add("huge_pages", huge_pages())
        .add("load", std::strtod(first_line("/proc/loadavg").c_str(), nullptr))
        .add("system", fmt::format("{} {} {}", system.sysname, system.release, system.machine))
        .add("compiler", __VERSION__)
        .add("kernel_sets", fmt::format("{}", fmt::join(kernel_sets(), ", ")));
}

}  // namespace slidesort::bench
