#include "apps/support/memory.hpp"

#include <sys/mman.h>

#include <cerrno>
#include <fstream>
#include <new>
#include <string>
#include <utility>

#include "apps/support/faults.hpp"

#ifdef SLIDESORT_USE_MIMALLOC
// Only some builds of mimalloc replace malloc and new. The first header defines new and delete, so
// that containers and the default memory resource get mimalloc with every build.
#include <mimalloc-new-delete.h>
#include <mimalloc.h>
#endif

namespace slidesort::cli {

#ifdef SLIDESORT_USE_MIMALLOC
namespace {

// The unit of the advice. mimalloc 2 takes memory in aligned segments of this size, and mimalloc 3
// fills far larger regions from their start.
constexpr std::uintptr_t kSegment = std::uintptr_t{32} << 20;

// A thread's first arrays stay on small pages, or many threads would make a small job large.
constexpr std::size_t kSmallStart = std::size_t{4} << 20;

// A template, since each of these options exists in only some releases.
template <class Option>
void set_options() {
    // Committing a thread's memory piece by piece stops the other threads each time.
    if constexpr (requires { Option::mi_option_eager_commit_delay; })
        mi_option_set(Option::mi_option_eager_commit_delay, 0);
    // mimalloc would ask for huge pages for all its memory, also in a small job or under a cap. Set
    // after its start, this option stops only that, and ask_for_huge_pages() still has its effect.
    if constexpr (requires { Option::mi_option_allow_thp; })
        mi_option_set(Option::mi_option_allow_thp, 0);
}

// Runs before other static constructors, since those allocate too.
[[gnu::constructor(101)]] void configure_mimalloc() {
    // mimalloc's operator new aborts instead of throwing, and never calls a new-handler.
    mi_register_error(
        [](int error, void* /*context*/) {
            if (error == ENOMEM) die("out of memory");
        },
        nullptr);
    set_options<mi_option_t>();
}

// Faults on small pages, and returning them at the exit, are a third of a short run. This is only
// advice, so it may reach past the block, and a refusal changes nothing.
void ask_for_huge_pages(void* block, std::size_t bytes) {
    thread_local std::size_t taken = 0;
    thread_local std::uintptr_t advised = 0;
    taken += bytes;
    if (taken < kSmallStart) return;
    const auto address = reinterpret_cast<std::uintptr_t>(block);
    const std::uintptr_t first = address / kSegment;
    const std::uintptr_t last = (address + bytes) / kSegment;
    if (std::exchange(advised, last) == last && first == last) return;
    ::madvise(static_cast<char*>(block) - address % kSegment, (last - first + 1) * kSegment,
              MADV_HUGEPAGE);
}

class Mimalloc final : public std::pmr::memory_resource {
    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        void* block = mi_malloc_aligned(bytes, alignment);
        if (block == nullptr) throw std::bad_alloc();
        ask_for_huge_pages(block, bytes);
        return block;
    }
    void do_deallocate(void* block, std::size_t /*bytes*/, std::size_t /*alignment*/) override {
        mi_free(block);
    }
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }
};

}  // namespace

std::pmr::memory_resource* fast_memory() {
    static Mimalloc resource;
    return &resource;
}
#else
std::pmr::memory_resource* fast_memory() { return std::pmr::get_default_resource(); }
#endif

namespace {

std::uint64_t status_bytes(std::string_view key) {
    std::ifstream status("/proc/self/status");
    std::uint64_t kilobytes = 0;
    for (std::string word; status >> word;) {
        if (word == key && status >> kilobytes) break;
    }
    return kilobytes * 1024;
}

}  // namespace

std::uint64_t resident_bytes() { return status_bytes("VmRSS:"); }

// getrusage() would count the parent's memory from before the exec.
std::uint64_t peak_memory_bytes() { return status_bytes("VmHWM:"); }

}  // namespace slidesort::cli
