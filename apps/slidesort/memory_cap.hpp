// --max-memory: what the process holds, and what that leaves to a search.
#pragma once

#include <atomic>
#include <cstdint>
#include <functional>
#include <optional>

#include <slidesort/counted_memory.hpp>
#include <slidesort/execution.hpp>

namespace slidesort::cli {

class MemoryCap {
public:
    MemoryCap(std::uint64_t bytes, unsigned wanted_threads);

    // The wanted number, or fewer if they would take too large a share of the cap.
    [[nodiscard]] unsigned threads() const { return threads_within(bytes_); }

    // Makes `execution` count the memory of the records it reads, and fail at the cap.
    void limit_reading(Execution& execution);
    // The same for work that cannot be divided, and that takes `uncounted` bytes from elsewhere.
    // The memory of earlier such work must have been freed.
    void limit_work(Execution& execution, std::uint64_t uncounted);
    // The bytes that a search may take now, for PairOptions::max_memory.
    [[nodiscard]] std::uint64_t left();

    // Runs `work`. If it exceeds the cap, throws an Error that suggests a sufficient one.
    void run_within(const std::function<void()>& work) const;

private:
    [[nodiscard]] unsigned threads_within(std::uint64_t bytes) const;
    [[noreturn]] void refuse(double needed) const;

    std::uint64_t bytes_;
    unsigned wanted_threads_;
    std::uint64_t reserve_;  // for the threads' stacks and buffers
    std::uint64_t at_start_;
    CountedMemory records_;
    std::optional<CountedMemory> work_;
    std::atomic<double> share_read_ = 0;
    // What records_ held at the first progress report: buffers that do not grow with the input.
    std::atomic<std::uint64_t> before_reading_ = 0;
    std::uint64_t before_search_ = 0;
};

}  // namespace slidesort::cli
