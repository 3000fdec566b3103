#include "apps/slidesort/memory_cap.hpp"

#include <fmt/format.h>

#include <slidesort/error.hpp>

#include "apps/support/memory.hpp"
#include "apps/support/pages.hpp"

namespace slidesort::cli {
namespace {

constexpr std::uint64_t kMebibyte = std::uint64_t{1} << 20;
// A thread's stack and buffers, and the least that a search gives its arena.
constexpr std::uint64_t kPerThread = 8 * kMebibyte;

std::uint64_t less_by(std::uint64_t bytes, std::uint64_t taken) {
    return bytes - std::min(bytes, taken);
}

}  // namespace

// An allocator rounds small blocks up by as much as an eighth. However low the cap, enough is read
// to tell how much the whole input takes.
MemoryCap::MemoryCap(std::uint64_t bytes, unsigned wanted_threads)
    : bytes_(bytes),
      wanted_threads_(wanted_threads),
      reserve_((4 + 2 * std::uint64_t{threads()}) * kMebibyte),
      at_start_(resident_bytes()),
      records_(page_memory(),
               std::max(less_by(bytes, at_start_ + reserve_) / 9 * 8, 2 * reserve_)) {}

unsigned MemoryCap::threads_within(std::uint64_t bytes) const {
    return static_cast<unsigned>(std::min<std::uint64_t>(
        wanted_threads_, std::max<std::uint64_t>(bytes / 8 / kPerThread, 2)));
}

// A higher cap may bring more threads, which take up to an eighth of it.
void MemoryCap::refuse(double needed) const {
    const auto bytes = static_cast<std::uint64_t>(needed);
    const std::uint64_t more_threads = less_by(threads_within(bytes / 7 * 8), threads());
    throw Error(fmt::format("--max-memory is too low: about {}M is needed",
                            (bytes + more_threads * kPerThread) / kMebibyte + 1));
}

void MemoryCap::limit_reading(Execution& execution) {
    share_read_ = 0;
    execution.memory = &records_;
    execution.progress = [this, show = execution.progress](double share) {
        if (share_read_.exchange(share) == 0) before_reading_ = records_.held();
        if (show) show(share);
    };
}

std::uint64_t MemoryCap::left() {
    before_search_ = resident_bytes() + reserve_;
    return std::max<std::uint64_t>(less_by(bytes_, before_search_), 1);
}

void MemoryCap::explain_failure_of(const std::function<void()>& work) const {
    try {
        work();
    } catch (const TooLittleMemory& error) {
        refuse(1.05 * static_cast<double>(before_search_ + error.needed()));
    } catch (const CountedMemory::OverLimit&) {
        if (share_read_ == 0) {
            throw Error(
                fmt::format("--max-memory is too low to read the input: more than {}M is needed",
                            std::max(bytes_, at_start_ + reserve_ + records_.peak()) / kMebibyte));
        }
        const double whole = static_cast<double>(before_reading_) +
                             static_cast<double>(records_.peak() - before_reading_) / share_read_;
        // Beside the records come the check of their names, and the least that a search takes.
        refuse(1.75 * whole + static_cast<double>(at_start_ + 4 * reserve_));
    }
}

}  // namespace slidesort::cli
