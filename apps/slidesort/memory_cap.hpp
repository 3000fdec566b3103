// --max-memory: what the process holds, and what that leaves to a search.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>

#include <slidesort/execution.hpp>

#include <slidesort/counted_memory.hpp>

namespace slidesort::cli {

class MemoryCap {
public:
    MemoryCap(std::uint64_t bytes, unsigned wanted_threads);

    // Those of the wanted ones that leave most of the memory to the records and the search.
    [[nodiscard]] unsigned threads() const { return threads_within(bytes_); }

    // Has the records that this execution reads counted.
    void limit_reading(Execution& execution);
    // For PairOptions::max_memory, now.
    [[nodiscard]] std::uint64_t left();

    // Runs `work`. If that meets the cap, throws an Error that says how much would do.
    void explain_failure_of(const std::function<void()>& work) const;

private:
    [[nodiscard]] unsigned threads_within(std::uint64_t bytes) const;
    [[noreturn]] void refuse(double needed) const;

    std::uint64_t bytes_;
    unsigned wanted_threads_;
    std::uint64_t reserve_;  // for the threads' stacks and buffers
    std::uint64_t at_start_;
    CountedMemory records_;
    std::atomic<double> share_read_ = 0;
    std::atomic<std::uint64_t> before_reading_ =
        0;  // of records_: what does not grow with the share
    std::uint64_t before_search_ = 0;
};

}  // namespace slidesort::cli
