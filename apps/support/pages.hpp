#pragma once

#include <sys/mman.h>

#include <memory_resource>
#include <new>

namespace slidesort::cli {

// Maps each large block with mmap, on huge pages if possible, and unmaps it when it is freed.
// Unlike an allocator's cache, freed memory then does not count as resident.
class PageMemory final : public std::pmr::memory_resource {
    // A lower threshold returns more memory at once, for two system calls per block.
    static constexpr std::size_t kLeastMapped = std::size_t{128} << 10;

    void* do_allocate(std::size_t bytes, std::size_t alignment) override {
        if (bytes < kLeastMapped)
            return std::pmr::new_delete_resource()->allocate(bytes, alignment);
        void* block =
            ::mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
        if (block == MAP_FAILED) throw std::bad_alloc();
        ::madvise(block, bytes, MADV_HUGEPAGE);
        return block;
    }
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override {
        if (bytes < kLeastMapped) {
            std::pmr::new_delete_resource()->deallocate(block, bytes, alignment);
        } else {
            ::munmap(block, bytes);
        }
    }
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }
};

inline std::pmr::memory_resource* page_memory() {
    static PageMemory resource;
    return &resource;
}

}  // namespace slidesort::cli
