// Gives the pages of a large block back in parallel, before its allocator would on one thread.
#pragma once

#include <memory_resource>

#include "engine/runtime/runtime.hpp"

namespace slidesort::detail {

class ReturningMemory final : public std::pmr::memory_resource {
public:
    // Fewer threads would gain too little to risk pages that an allocator could have reused.
    static constexpr unsigned kLeastThreads = 32;

    explicit ReturningMemory(std::pmr::memory_resource* upstream) : upstream_(upstream) {}

private:
    // Allocators unmap blocks from about this size on.
    static constexpr std::size_t kLeastBytes = std::size_t{16} << 20;
    // Tasks end at multiples of this address, so that none splits a huge page.
    static constexpr std::size_t kTaskBytes = std::size_t{2} << 20;

    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        return upstream_->allocate(bytes, alignment);
    }

    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
        if (bytes >= kLeastBytes) discard({static_cast<const std::byte*>(block), bytes});
        upstream_->deallocate(block, bytes, alignment);
    }

    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }

    static void discard(std::span<const std::byte> block) {
        const std::size_t before = reinterpret_cast<std::uintptr_t>(block.data()) % kTaskBytes;
        const auto slice = [&](std::size_t begin, std::size_t end) {
            begin = std::max(begin, before);
            discard_pages(block.subspan(begin - before, end - begin));
        };
        try {
            const Execution execution;
            Runtime runtime(execution);
            Runtime::isolate([&] { runtime.for_slices(before + block.size(), kTaskBytes, slice); });
        } catch (const std::exception&) {
            return;  // as when the job has failed; the allocator does the rest
        }
    }

    std::pmr::memory_resource* upstream_;
};

}  // namespace slidesort::detail
