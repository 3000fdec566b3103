#include "engine/runtime/recycled_memory.hpp"

#include <bit>

#include "engine/runtime/atomics.hpp"
#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {
namespace {

// Allocators recycle smaller blocks well.
constexpr std::size_t kLeastRecycled = std::size_t{128} << 10;
// An allocator keeps the pages of small blocks that were freed, and reuses them for like sizes
// only.
constexpr std::uint64_t kResidentPerSmallByte = 2;
// More sizes waste less of each block, and find a kept one less often.
constexpr std::size_t kSizesPerDoubling = 8;

bool is_recycled(std::size_t bytes, std::size_t alignment) {
    return bytes >= kLeastRecycled && alignment == kCacheLine;
}

}  // namespace

std::size_t RecycledMemory::rounded(std::size_t bytes) {
    const std::size_t step = std::bit_floor(std::max(bytes, kLeastRecycled)) / kSizesPerDoubling;
    return (bytes + step - 1) / step * step;
}

// Giving a block back may unmap it, which is slow. So other threads get the lock meanwhile.
template <class Test>
void RecycledMemory::drop_largest_while(std::unique_lock<std::mutex> lock, const Test& too_much) {
    while (!kept_.empty() && too_much()) {
        const auto largest = kept_.extract(std::prev(kept_.end()));
        kept_bytes_ -= largest.key();
        lock.unlock();
        upstream_->deallocate(largest.mapped(), largest.key(), kCacheLine);
        taken_ -= largest.key();
        lock.lock();
    }
}

void RecycledMemory::drop_kept() {
    drop_largest_while(std::unique_lock(mutex_), [] { return true; });
}

void* RecycledMemory::do_allocate(std::size_t bytes, std::size_t alignment) {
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

void RecycledMemory::do_deallocate(void* block, std::size_t bytes, std::size_t alignment) {
    if (!is_recycled(bytes, alignment)) {
        upstream_->deallocate(block, bytes, alignment);
        small_ -= bytes;
        return;
    }
    std::unique_lock lock(mutex_);
    kept_bytes_ += kept_.emplace(rounded(bytes), block)->first;
    drop_largest_while(std::move(lock), [&] { return kept_bytes_ > most_kept_; });
}

}  // namespace slidesort::detail
