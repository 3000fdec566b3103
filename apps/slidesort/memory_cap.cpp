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
// Threads get one part in this many of the cap. More threads leave less to each pass of a search.
constexpr std::uint64_t kThreadShare = 8;
// A low cap does not reduce the threads below this.
constexpr std::uint64_t kMinThreads = 2;

// Set aside for the stacks and buffers that no memory resource counts.
constexpr std::uint64_t kFixedReserve = 4 * kMebibyte;
constexpr std::uint64_t kReservePerThread = 2 * kMebibyte;
static_assert(kReservePerThread <= kPerThread);

// These scale the cap that an error suggests. Too low, and the next run fails too; too high, and it
// asks for memory that it does not need.
constexpr double kSearchMargin = 1.05;
// Besides the records, a run holds the check for duplicate names and one walk over them.
constexpr double kRunPerRecordByte = 7;
// Clustering in memory takes about this many times the bytes of the records.
constexpr std::uint64_t kWorkPerRecordByte = 7;
constexpr std::uint64_t kReservesPerRun = 4;

std::uint64_t saturating_sub(std::uint64_t bytes, std::uint64_t taken) {
    return bytes - std::min(bytes, taken);
}

}  // namespace

// The records get 8/9 of what is free, since an allocator rounds small blocks up by as much as an
// eighth. They get at least two reserves, so that enough is read to estimate the whole input.
MemoryCap::MemoryCap(std::uint64_t bytes, unsigned wanted_threads)
    : bytes_(bytes),
      wanted_threads_(wanted_threads),
      reserve_(kFixedReserve + threads() * kReservePerThread),
      at_start_(resident_bytes()),
      records_(page_memory(),
               std::max(saturating_sub(bytes, at_start_ + reserve_) / 9 * 8, 2 * reserve_)) {}

unsigned MemoryCap::threads_within(std::uint64_t bytes) const {
    return static_cast<unsigned>(std::min<std::uint64_t>(
        wanted_threads_, std::max<std::uint64_t>(bytes / kThreadShare / kPerThread, kMinThreads)));
}

// The suggested cap may allow more threads, so it includes their memory too.
void MemoryCap::refuse(double needed) const {
    const auto bytes = static_cast<std::uint64_t>(needed);
    const std::uint64_t more_threads =
        saturating_sub(threads_within(bytes / (kThreadShare - 1) * kThreadShare), threads());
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

void MemoryCap::limit_work(Execution& execution, std::uint64_t uncounted) {
    execution.memory = &work_.emplace(page_memory(), saturating_sub(left(), uncounted));
    before_search_ += uncounted;
}

std::uint64_t MemoryCap::left() {
    before_search_ = resident_bytes() + reserve_;
    return std::max<std::uint64_t>(saturating_sub(bytes_, before_search_), 1);
}

void MemoryCap::run_within(const std::function<void()>& work) const {
    try {
        work();
    } catch (const TooLittleMemory& error) {
        refuse(kSearchMargin * static_cast<double>(before_search_ + error.needed()));
    } catch (const CountedMemory::OverLimit&) {
        if (work_)
            refuse(static_cast<double>(
                before_search_ +
                std::max(2 * work_->peak(), kWorkPerRecordByte * records_.held())));
        if (share_read_ == 0) {
            throw Error(
                fmt::format("--max-memory is too low to read the input: more than {}M is needed",
                            std::max(bytes_, at_start_ + reserve_ + records_.peak()) / kMebibyte));
        }
        const double whole = static_cast<double>(before_reading_) +
                             static_cast<double>(records_.peak() - before_reading_) / share_read_;
        refuse(kRunPerRecordByte * whole +
               static_cast<double>(at_start_ + kReservesPerRun * reserve_));
    }
}

}  // namespace slidesort::cli
