#pragma once

#include <cstddef>
#include <memory_resource>
#include <span>
#include <vector>

#include "engine/runtime/assert.hpp"
#include "engine/runtime/buffer.hpp"
#include "engine/runtime/numa.hpp"

namespace slidesort::detail {

// One thread's stack of scratch memory, which unwinds with the depth-first walk. A thread that
// waits for tasks may run others meanwhile, but these finish first, so the order stays a stack's.
// Under ASan, only the bytes that were taken can be accessed.
class Arena {
public:
    explicit Arena(std::pmr::memory_resource* memory, const Numa* numa = nullptr)
        : memory_(memory), numa_(numa) {}
    Arena(const Arena&) = delete;
    Arena& operator=(const Arena&) = delete;
    ~Arena() {
        for (Block& block : blocks_) release(block);
    }

    // Frees, at its end, all that was taken during its life.
    class Scope {
    public:
        explicit Scope(Arena& arena)
            : arena_(arena), blocks_(arena.blocks_in_use_), used_(arena.used_) {}
        Scope(const Scope&) = delete;
        Scope& operator=(const Scope&) = delete;
        ~Scope() { arena_.unwind(blocks_, used_); }

    private:
        Arena& arena_;
        std::size_t blocks_;
        std::size_t used_;
    };

    // Uninitialised, and aligned to a cache line.
    template <class T>
    std::span<T> take(std::size_t count) {
        return {static_cast<T*>(take_bytes(count * sizeof(T))), count};
    }

    template <class T>
    std::span<T> take_zeroed(std::size_t count) {
        const std::span<T> values = take<T>(count);
        std::memset(values.data(), 0, values.size_bytes());
        return values;
    }

    // Followed by the padding that kernels and copy_padded() may touch.
    template <class T>
    std::span<T> take_padded(std::size_t count) {
        return {static_cast<T*>(take_bytes(count * sizeof(T) + kernels::kPadding)), count};
    }

private:
    using Block = Buffer<std::byte>;

    // Large enough that few are needed, and small enough for each of many threads to have one.
    static constexpr std::size_t kLeastBlock = kRoundBlock;
    // Poisoned bytes after each allocation, so that an overrun cannot land in the next.
    static constexpr std::size_t kGap = kPoisoning ? kCacheLine : 0;

    void* take_bytes(std::size_t wanted) {
        const std::size_t bytes = (wanted + kCacheLine - 1) / kCacheLine * kCacheLine + kGap;
        if (blocks_in_use_ == 0 || used_ + bytes > blocks_[blocks_in_use_ - 1].size())
            open_block(bytes);
        std::byte* start = blocks_[blocks_in_use_ - 1].data() + used_;
        used_ += bytes;
        unpoison(start, wanted);
        return start;
    }

    void unwind(std::size_t blocks, std::size_t used) {
        if constexpr (kPoisoning) {
            for (std::size_t n = std::max<std::size_t>(blocks, 1); n <= blocks_in_use_; ++n) {
                const std::size_t begin = n == blocks ? used : 0;
                const std::size_t end = n == blocks_in_use_ ? used_ : blocks_[n - 1].size();
                poison(blocks_[n - 1].data() + begin, end - begin);
            }
        }
        blocks_in_use_ = blocks;
        used_ = used;
    }

    // Blocks are kept for reuse, since fresh pages cost more than the work done in them.
    void open_block(std::size_t bytes) {
        if (blocks_in_use_ == blocks_.size()) blocks_.emplace_back();
        const auto spare = std::span(blocks_).subspan(blocks_in_use_);
        const auto fit = std::ranges::find_if(
            spare, [&](const Block& block) { return !block.empty() && block.size() >= bytes; });
        if (fit != spare.end()) {
            std::swap(spare.front(), *fit);
        } else {
            release(spare.front());
            spare.front() = Block(std::max(bytes, kLeastBlock), memory_);
            const std::span fresh(spare.front().data(), spare.front().size());
            // A large block is made for one list, which the tasks of all threads fill and read.
            if (numa_ != nullptr)
                fresh.size() >= Numa::kLeastSpread ? numa_->spread(fresh)
                                                   : numa_->keep_local(fresh);
            poison(fresh.data(), fresh.size());
        }
        ++blocks_in_use_;
        used_ = 0;
    }

    // The memory resource may hand the bytes to someone else without telling ASan.
    static void release(Block& block) {
        unpoison(block.data(), block.size());
        block = {};
    }

    std::pmr::memory_resource* memory_;
    const Numa* numa_;
    std::vector<Block> blocks_;
    std::size_t blocks_in_use_ = 0;
    std::size_t used_ = 0;
};

}  // namespace slidesort::detail
