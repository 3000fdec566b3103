#include "apps/slidesort/memory_cap.hpp"

#include <fmt/format.h>

#include <slidesort/error.hpp>

#include "apps/support/memory.hpp"

namespace slidesort::cli {
namespace {

constexpr std::uint64_t kMebibyte = std::uint64_t{1} << 20;
// A thread's stack and buffers, and the least that a search gives its arena.
constexpr std::uint64_t kPerThread = 8 * kMebibyte;
// Threads get one part in this many of the cap. More threads leave less to each pass of a search.
constexpr std::uint64_t kThreadShare = 8;
// A low cap does not reduce the threads below this.
constexpr std::uint64_t kMinThreads = 2;

// Set aside for the stacks and buffers that no memory resource counts.
constexpr std::uint64_t kFixedReserve = 4 * kMebibyte;
constexpr std::uint64_t kReservePerThread = 2 * kMebibyte;
static_assert(kReservePerThread <= kPerThread);

// This scales the cap that an error suggests. Too low, and the next run fails too; too high, and it
// asks for memory that it does not need.
constexpr double kMargin = 1.05;

}  // namespace

MemoryCap::MemoryCap(std::uint64_t bytes, unsigned wanted_threads)
    : bytes_(bytes), wanted_threads_(wanted_threads) {}

unsigned MemoryCap::threads_within(std::uint64_t bytes) const {
    return static_cast<unsigned>(std::min<std::uint64_t>(
        wanted_threads_, std::max<std::uint64_t>(bytes / kThreadShare / kPerThread, kMinThreads)));
}

std::uint64_t MemoryCap::left() {
    before_search_ = resident_bytes() + kFixedReserve + threads() * kReservePerThread;
    return std::max<std::uint64_t>(bytes_ - std::min(bytes_, before_search_), 1);
}

void MemoryCap::run_within(const std::function<void()>& work) const {
    try {
        work();
    } catch (const TooLittleMemory& error) {
        const auto bytes = static_cast<std::uint64_t>(
            kMargin * static_cast<double>(before_search_ + error.needed()));
        // The suggested cap may allow more threads, so it includes their memory too.
        const unsigned more_threads =
            std::max(threads_within(bytes / (kThreadShare - 1) * kThreadShare), threads()) -
            threads();
        throw Error(fmt::format("--max-memory is too low: about {}M is needed",
                                (bytes + more_threads * kPerThread) / kMebibyte + 1));
    }
}

}  // namespace slidesort::cli
