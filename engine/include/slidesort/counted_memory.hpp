#pragma once

#include <atomic>
#include <cstdint>
#include <limits>
#include <memory_resource>
#include <new>

namespace slidesort {

// Counts the bytes that it passes on, and refuses those above a limit.
class CountedMemory final : public std::pmr::memory_resource {
public:
    struct OverLimit : std::bad_alloc {};

    explicit CountedMemory(std::pmr::memory_resource* upstream,
                           std::uint64_t limit = std::numeric_limits<std::uint64_t>::max())
        : upstream_(upstream), limit_(limit) {}

    [[nodiscard]] bool has_limit() const {
        return limit_ != std::numeric_limits<std::uint64_t>::max();
    }
    [[nodiscard]] std::uint64_t held() const { return held_; }
    // With what was refused.
    [[nodiscard]] std::uint64_t peak() const { return peak_; }

private:
    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        const std::uint64_t now = held_ += bytes;
        std::uint64_t seen = peak_;
        while (seen < now && !peak_.compare_exchange_weak(seen, now)) {
        }
        try {
            if (now > limit_) throw OverLimit();
            return upstream_->allocate(bytes, alignment);
        } catch (...) {
            held_ -= bytes;
            throw;
        }
    }
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
        upstream_->deallocate(block, bytes, alignment);
        held_ -= bytes;
    }
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }

    std::pmr::memory_resource* upstream_;
    std::uint64_t limit_;
    std::atomic<std::uint64_t> held_ = 0;
    std::atomic<std::uint64_t> peak_ = 0;
};

}  // namespace slidesort
