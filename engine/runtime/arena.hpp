#pragma once

#include <cstddef>
#include <memory_resource>
#include <span>
#include <vector>

#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

// One thread's stack of scratch memory, which unwinds with the depth-first walk. A thread that
// waits for tasks may run others meanwhile, but these finish first, so the order stays a stack's.
class Arena {
public:
    explicit Arena(std::pmr::memory_resource* memory) : memory_(memory) {}

    // Frees, at its end, all that was taken during its life.
    class Scope {
    public:
        explicit Scope(Arena& arena)
            : arena_(arena), blocks_(arena.blocks_in_use_), used_(arena.used_) {}
        Scope(const Scope&) = delete;
        Scope& operator=(const Scope&) = delete;
        ~Scope() {
            arena_.blocks_in_use_ = blocks_;
            arena_.used_ = used_;
        }

    private:
        Arena& arena_;
        std::size_t blocks_;
        std::size_t used_;
    };

    // Uninitialised, aligned to a cache line, and followed by readable padding.
    template <class T>
    std::span<T> take(std::size_t count) {
        const std::size_t bytes = (count * sizeof(T) + kCacheLine - 1) / kCacheLine * kCacheLine;
        if (blocks_in_use_ == 0 || used_ + bytes > blocks_[blocks_in_use_ - 1].size())
            open_block(bytes);
        void* start = blocks_[blocks_in_use_ - 1].data() + used_;
        used_ += bytes;
        return {static_cast<T*>(start), count};
    }

    template <class T>
    std::span<T> take_zeroed(std::size_t count) {
        const std::span<T> values = take<T>(count);
        std::memset(values.data(), 0, values.size_bytes());
        return values;
    }

private:
    // Blocks are kept for reuse, since fresh pages cost more than the work done in them.
    void open_block(std::size_t bytes) {
        constexpr std::size_t kLeastBlock = std::size_t{1} << 20;
        if (blocks_in_use_ == blocks_.size()) blocks_.emplace_back();
        const auto spare = std::span(blocks_).subspan(blocks_in_use_);
        const auto fit = std::ranges::find_if(
            spare, [&](const auto& block) { return !block.empty() && block.size() >= bytes; });
        if (fit != spare.end()) {
            std::swap(spare.front(), *fit);
        } else {
            spare.front() = {};
            spare.front() = Buffer<std::byte>(std::max(bytes, kLeastBlock), memory_);
        }
        ++blocks_in_use_;
        used_ = 0;
    }

    std::pmr::memory_resource* memory_;
    std::vector<Buffer<std::byte>> blocks_;
    std::size_t blocks_in_use_ = 0;
    std::size_t used_ = 0;
};

}  // namespace slidesort::detail
