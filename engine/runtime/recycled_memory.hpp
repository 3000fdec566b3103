// Keeps large blocks that were freed, for a job that needs like sizes again and again. Fresh pages
// would cost it more than the work that it does in them.
#pragma once

#include <atomic>
#include <cstdint>
#include <map>
#include <memory_resource>
#include <mutex>

namespace slidesort::detail {

class RecycledMemory final : public std::pmr::memory_resource {
public:
    // The most that a block of this size takes.
    static std::size_t rounded(std::size_t bytes);

    // It keeps at most `most_kept` bytes, and none that would bring all its blocks above `most`.
    RecycledMemory(std::pmr::memory_resource* upstream, std::uint64_t most, std::uint64_t most_kept)
        : upstream_(upstream), most_(most), most_kept_(most_kept) {}
    RecycledMemory(const RecycledMemory&) = delete;
    RecycledMemory& operator=(const RecycledMemory&) = delete;
    ~RecycledMemory() override { drop_kept(); }

    void drop_kept();

private:
    void* do_allocate(std::size_t bytes, std::size_t alignment) override;
    void do_deallocate(void* block, std::size_t bytes, std::size_t alignment) override;
    [[nodiscard]] bool do_is_equal(const memory_resource& other) const noexcept override {
        return this == &other;
    }
    template <class Test>
    void drop_largest_while(std::unique_lock<std::mutex> lock, const Test& too_much);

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
