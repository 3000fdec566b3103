// --max-memory: what the process holds, and what that leaves to a search.
#pragma once

#include <cstdint>
#include <functional>

namespace slidesort::cli {

class MemoryCap {
public:
    MemoryCap(std::uint64_t bytes, unsigned wanted_threads);

    // The wanted number, or fewer if they would take too large a share of the cap.
    [[nodiscard]] unsigned threads() const { return threads_within(bytes_); }

    // The bytes that a search may take now, for PairOptions::max_memory.
    [[nodiscard]] std::uint64_t left();

    // Runs `work`. If it exceeds the cap, throws an Error that suggests a sufficient one.
    void run_within(const std::function<void()>& work) const;

private:
    [[nodiscard]] unsigned threads_within(std::uint64_t bytes) const;

    std::uint64_t bytes_;
    unsigned wanted_threads_;
    std::uint64_t before_search_ = 0;
};

}  // namespace slidesort::cli
