// Memory for many arrays of some kilobytes that are kept for long. An allocator would round each up
// to a size class, which wastes up to a fifth. Here they lie end to end in blocks, and a block is
// returned when the last of its arrays is.
#pragma once

#include <atomic>
#include <cstddef>
#include <memory_resource>
#include <new>
#include <span>

#include "engine/runtime/assert.hpp"
#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

// For one thread at a time. Its arrays may outlive it, and may be freed on any thread.
class TightMemory {
public:
    explicit TightMemory(std::pmr::memory_resource* upstream) : upstream_(upstream) {}
    TightMemory(const TightMemory&) = delete;
    TightMemory& operator=(const TightMemory&) = delete;
    ~TightMemory() {
        if (current_ != nullptr) current_->leave();
    }

    template <class T>
    Buffer<T> array(std::size_t count) {
        return {count, with_room(count * sizeof(T) + kernels::kPadding)};
    }

    template <class T>
    Buffer<T> copy(std::span<const T> values) {
        return {values, with_room(values.size_bytes() + kernels::kPadding)};
    }

private:
    // Its unused end is then a small share of it.
    static constexpr std::size_t kBlockBytes = kRoundBlock;
    static constexpr std::size_t kLargestInBlock = kBlockBytes / 8;

    static constexpr std::size_t whole_lines(std::size_t bytes) {
        return (bytes + kCacheLine - 1) / kCacheLine * kCacheLine;
    }

    // Lies at the start of its own memory.
    class Block final : public std::pmr::memory_resource {
    public:
        explicit Block(std::pmr::memory_resource* upstream) : upstream_(upstream) {}

        [[nodiscard]] bool has_room(std::size_t bytes) const {
            return used_ + bytes <= kBlockBytes;
        }

        void leave() {
            if (--users_ > 0) return;
            std::pmr::memory_resource* const upstream = upstream_;
            this->~Block();
            upstream->deallocate(this, kBlockBytes, kCacheLine);
        }

    private:
        void* do_allocate(std::size_t bytes, std::size_t /*alignment*/) override {
            SLIDESORT_ASSERT(has_room(bytes));
            ++users_;
            return reinterpret_cast<std::byte*>(this) +
                   std::exchange(used_, used_ + whole_lines(bytes));
        }
        void do_deallocate(void* /*block*/, std::size_t /*bytes*/,
                           std::size_t /*alignment*/) override {
            leave();
        }
        [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
            return this == &other;
        }

        std::pmr::memory_resource* upstream_;
        std::size_t used_ = whole_lines(sizeof(Block));
        std::atomic<std::size_t> users_ = 1;  // its arrays, and the TightMemory that is filling it
    };

    // Good for one allocation of so many bytes. A small input does without blocks. So does a build
    // with ASan, which then sees each array's end.
    std::pmr::memory_resource* with_room(std::size_t bytes) {
        taken_ += bytes;
        if (kPoisoning || bytes > kLargestInBlock || taken_ < kBlockBytes) return upstream_;
        if (current_ != nullptr && !current_->has_room(bytes))
            std::exchange(current_, nullptr)->leave();
        if (current_ == nullptr)
            current_ = new (upstream_->allocate(kBlockBytes, kCacheLine)) Block(upstream_);
        return current_;
    }

    std::pmr::memory_resource* upstream_;
    Block* current_ = nullptr;
    std::size_t taken_ = 0;
};

}  // namespace slidesort::detail
