// Memory for many arrays of some kilobytes that are kept for long. An allocator would round each up
// to a size class, which wastes up to a fifth. Here they lie end to end in blocks, and a block is
// returned when the last of its arrays is.
#pragma once

#include <cstddef>
#include <memory_resource>
#include <span>

#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

// For one thread at a time. Its arrays may outlive it, and may be freed on any thread.
class TightMemory {
public:
    explicit TightMemory(std::pmr::memory_resource* upstream) : upstream_(upstream) {}
    TightMemory(const TightMemory&) = delete;
    TightMemory& operator=(const TightMemory&) = delete;
    ~TightMemory();

    template <class T>
    Buffer<T> array(std::size_t count) {
        return {count, with_room(count * sizeof(T) + kernels::kPadding)};
    }

    template <class T>
    Buffer<T> copy(std::span<const T> values) {
        return {values, with_room(values.size_bytes() + kernels::kPadding)};
    }

private:
    class Block;

    // Good for one allocation of so many bytes.
    std::pmr::memory_resource* with_room(std::size_t bytes);

    std::pmr::memory_resource* upstream_;
    Block* current_ = nullptr;
    std::size_t taken_ = 0;
};

}  // namespace slidesort::detail
