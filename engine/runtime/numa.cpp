#include "engine/runtime/numa.hpp"

#include <linux/mempolicy.h>
#include <sched.h>
#include <sys/syscall.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <memory>
#include <string>
#include <utility>

namespace slidesort::detail {
namespace {

// Binding less than a huge page would split it.
constexpr std::size_t kHugePage = std::size_t{2} << 20;

// From a list such as "0-3,8,10-11".
std::vector<unsigned> numbers_in(const std::filesystem::path& file) {
    std::vector<unsigned> numbers;
    std::ifstream list(file);
    for (unsigned first = 0; list >> first; list.ignore()) {
        unsigned last = first;
        if (list.peek() == '-') list.ignore() >> last;
        for (unsigned number = first; number <= last; ++number) numbers.push_back(number);
    }
    return numbers;
}

std::vector<unsigned> allowed_cpus() {
    std::vector<unsigned> cpus;
    cpu_set_t set;
    if (::sched_getaffinity(::getpid(), sizeof set, &set) != 0) return cpus;
    for (unsigned cpu = 0; cpu < CPU_SETSIZE; ++cpu) {
        if (CPU_ISSET(cpu, &set)) cpus.push_back(cpu);
    }
    return cpus;
}

bool has_default_policy() {
    int policy = MPOL_DEFAULT;
    return ::syscall(SYS_get_mempolicy, &policy, nullptr, 0UL, nullptr, 0UL) == 0 &&
           policy == MPOL_DEFAULT;
}

}  // namespace

// Pages that were touched before are moved. libnuma would be a dependency for this one call.
bool bind_pages(std::span<std::byte> pages, std::span<const unsigned> nodes) {
    std::vector<std::uint64_t> mask(nodes.empty() ? 1 : std::ranges::max(nodes) / 64 + 1);
    for (const unsigned node : nodes) mask[node / 64] |= std::uint64_t{1} << node % 64;
    // The kernel reads one bit fewer than it is told.
    return ::syscall(SYS_mbind, pages.data(), pages.size(),
                     nodes.empty() ? MPOL_LOCAL : MPOL_INTERLEAVE, mask.data(),
                     64 * mask.size() + 1, MPOL_MF_MOVE) == 0;
}

Numa::Numa(const std::filesystem::path& folder, std::span<const unsigned> cpus, Bind bind)
    : bind_(std::move(bind)) {
    for (const unsigned node : numbers_in(folder / "has_memory")) {
        std::vector<unsigned> own =
            numbers_in(folder / ("node" + std::to_string(node)) / "cpulist");
        std::erase_if(own, [&](unsigned cpu) { return std::ranges::count(cpus, cpu) == 0; });
        if (!own.empty()) nodes_.push_back(node);
        most_cpus_ = std::max(most_cpus_, own.size());
    }
}

const Numa& Numa::of_process() {
    static const Numa numa = has_default_policy()
                                 ? Numa("/sys/devices/system/node", allowed_cpus(), bind_pages)
                                 : Numa();
    return numa;
}

void Numa::bind_inside(std::span<std::byte> memory, std::size_t page,
                       std::span<const unsigned> nodes) const {
    void* first = memory.data();
    std::size_t bytes = memory.size();
    if (std::align(page, page, first, bytes) != nullptr)
        bind_({static_cast<std::byte*>(first), bytes / page * page}, nodes);
}

void Numa::spread(std::span<std::byte> array) const {
    if (array.size() >= kLeastSpread) bind_inside(array, kHugePage, nodes_);
}

void Numa::keep_local(std::span<std::byte> block) const {
    bind_inside(block, static_cast<std::size_t>(::sysconf(_SC_PAGESIZE)), {});
}

}  // namespace slidesort::detail
