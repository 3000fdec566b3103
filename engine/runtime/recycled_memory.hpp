// Keeps large blocks that were freed, for a job that needs like sizes again and again. Fresh pages
// would cost it more than the work that it does in them.
#pragma once

#include <atomic>
#include <bit>
#include <cstdint>
#include <map>
#include <memory_resource>
#include <mutex>

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

class RecycledMemory final : public std::pmr::memory_resource {
public:
    // The most that a block of this size takes.
    static std::size_t rounded(std::size_t bytes) {
        const std::size_t step =
            std::bit_floor(std::max(bytes, kLeastRecycled)) / kSizesPerDoubling;
        return (bytes + step - 1) / step * step;
    }

    // It keeps at most `most_kept` bytes, and none that would bring all its blocks above `most`.
    RecycledMemory(std::pmr::memory_resource* upstream, std::uint64_t most, std::uint64_t most_kept)
        : upstream_(upstream), most_(most), most_kept_(most_kept) {}
    RecycledMemory(const RecycledMemory&) = delete;
    RecycledMemory& operator=(const RecycledMemory&) = delete;
    ~RecycledMemory() override { drop_kept(); }

    void drop_kept() {
        drop_largest_while(std::unique_lock(mutex_), [] { return true; });
    }

private:
    // Allocators recycle smaller blocks well.
    static constexpr std::size_t kLeastRecycled = std::size_t{128} << 10;
    // An allocator keeps the pages of small blocks that were freed, and reuses them for like sizes
    // only.
    static constexpr std::uint64_t kResidentPerSmallByte = 2;
    // More sizes waste less of each block, and find a kept one less often.
    static constexpr std::size_t kSizesPerDoubling = 8;

    static bool is_recycled(std::size_t bytes, std::size_t alignment) {
        return bytes >= kLeastRecycled && alignment == kCacheLine;
    }

    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        if (is_recycled(bytes, alignment)) {
            bytes = rounded(bytes);
            const std::lock_guard lock(mutex_);
            if (const auto same = kept_.extract(bytes)) {
                kept_bytes_ -= bytes;
                return same.mapped();
            }
        }
        std::atomic<std::uint64_t>& count = is_recycled(bytes, alignment) ? taken_ : small_;
        count += bytes;
        atomic_max(most_small_, small_.load());
        const auto over = [&] {
            return taken_ + kResidentPerSmallByte * load_relaxed(most_small_) > most_;
        };
        if (over()) drop_largest_while(std::unique_lock(mutex_), over);
        try {
            return upstream_->allocate(bytes, alignment);
        } catch (...) {
            count -= bytes;
            throw;
        }
    }

    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
        if (!is_recycled(bytes, alignment)) {
            upstream_->deallocate(block, bytes, alignment);
            small_ -= bytes;
            return;
        }
        std::unique_lock lock(mutex_);
        kept_bytes_ += kept_.emplace(rounded(bytes), block)->first;
        drop_largest_while(std::move(lock), [&] { return kept_bytes_ > most_kept_; });
    }

    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }

    // Giving a block back may unmap it, which is slow. So other threads get the lock meanwhile.
    template <class Test>
    void drop_largest_while(std::unique_lock<std::mutex> lock, const Test& too_much) {
        while (!kept_.empty() && too_much()) {
            const auto largest = kept_.extract(std::prev(kept_.end()));
            kept_bytes_ -= largest.key();
            lock.unlock();
            upstream_->deallocate(largest.mapped(), largest.key(), kCacheLine);
            taken_ -= largest.key();
            lock.lock();
        }
    }

    std::pmr::memory_resource* upstream_;
    std::uint64_t most_;
    std::uint64_t most_kept_;
    std::atomic<std::uint64_t> taken_ = 0;  // from upstream, in large blocks
    std::atomic<std::uint64_t> small_ = 0;
    std::uint64_t most_small_ = 0;
    std::mutex mutex_;
    std::uint64_t kept_bytes_ = 0;
    std::multimap<std::size_t, void*> kept_;
};

}  // namespace slidesort::detail
