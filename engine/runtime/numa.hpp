// Where memory lies on a machine with several NUMA nodes.
#pragma once

#include <cstddef>
#include <filesystem>
#include <functional>
#include <span>
#include <vector>

namespace slidesort::detail {

class Numa {
public:
    // Interleaves whole pages over these nodes. With none, each page goes to the node of the thread
    // that first touches it.
    using Bind = std::function<void(std::span<std::byte> pages, std::span<const unsigned> nodes)>;

    // Smaller arrays fit the caches, or belong to one thread.
    static constexpr std::size_t kLeastSpread = std::size_t{4} << 20;

    // Leaves all memory to the kernel.
    Numa() = default;
    // The nodes under `folder` (/sys/devices/system/node) that have memory and one of the CPUs.
    Numa(const std::filesystem::path& folder, std::span<const unsigned> cpus, Bind bind);

    // Has no nodes if the user has set a memory policy, as numactl does.
    static const Numa& of_process();

    // Threads that fit on one node gain nothing from the memory of the others.
    [[nodiscard]] bool matters_to(unsigned threads) const {
        return nodes_.size() > 1 && threads > most_cpus_;
    }

    // For an array that all threads read. First touch would put it on the nodes of the few threads
    // that fill it, or that used its memory before.
    void spread(std::span<std::byte> array) const;
    // For memory that only the calling thread uses.
    void keep_local(std::span<std::byte> block) const;

private:
    void bind_inside(std::span<std::byte> memory, std::size_t page,
                     std::span<const unsigned> nodes) const;

    std::vector<unsigned> nodes_;
    std::size_t most_cpus_ = 0;  // on one node
    Bind bind_;
};

// The Bind of a real machine. It is advice: false means that the kernel refused.
bool bind_pages(std::span<std::byte> pages, std::span<const unsigned> nodes);

}  // namespace slidesort::detail
