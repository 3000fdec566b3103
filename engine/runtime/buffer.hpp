// Uninitialised arrays of plain values, from a memory resource.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstring>
#include <memory_resource>
#include <span>
#include <utility>

#include "kernels/kernels.hpp"

namespace slidesort::detail {

inline constexpr std::size_t kCacheLine = 64;

// A size for blocks that are then divided. With its padding and alignment it is still within a
// megabyte, past which mimalloc would set aside half as much again.
inline constexpr std::size_t kRoundBlock = (std::size_t{1} << 20) - 4096;

// A fixed array, followed by the padding that kernels may read.
template <class T>
class Buffer {
public:
    Buffer() = default;
    Buffer(std::size_t size, std::pmr::memory_resource* memory)
        : data_(static_cast<T*>(memory->allocate(bytes(size), kCacheLine))),
          size_(size),
          memory_(memory) {}
    Buffer(std::span<const T> values, std::pmr::memory_resource* memory)
        : Buffer(values.size(), memory) {
        std::ranges::copy(values, data_);
    }
    Buffer(Buffer&& other) noexcept { swap(other); }
    Buffer& operator=(Buffer&& other) noexcept {
        Buffer(std::move(other)).swap(*this);
        return *this;
    }
    Buffer(const Buffer&) = delete;
    Buffer& operator=(const Buffer&) = delete;
    ~Buffer() {
        if (data_ != nullptr)
            memory_->deallocate(static_cast<void*>(data_), bytes(size_), kCacheLine);
    }

    [[nodiscard]] T* data() { return data_; }
    [[nodiscard]] const T* data() const { return data_; }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] const T* begin() const { return data_; }
    [[nodiscard]] const T* end() const { return data_ + size_; }
    T& operator[](std::size_t i) { return data_[i]; }
    const T& operator[](std::size_t i) const { return data_[i]; }

private:
    static std::size_t bytes(std::size_t size) { return size * sizeof(T) + kernels::kPadding; }

    void swap(Buffer& other) noexcept {
        std::swap(data_, other.data_);
        std::swap(size_, other.size_);
        std::swap(memory_, other.memory_);
    }

    T* data_ = nullptr;
    std::size_t size_ = 0;
    std::pmr::memory_resource* memory_ = nullptr;
};

// A Buffer that grows, and lets its user write past the end before saying how much was used.
template <class T>
class GrowingBuffer {
public:
    explicit GrowingBuffer(std::pmr::memory_resource* memory)
        : buffer_(0, memory), memory_(memory) {}

    // Where the next `count` values go.
    T* room(std::size_t count) {
        if (size_ + count > buffer_.size()) [[unlikely]]
            grow(size_ + count);
        return buffer_.data() + size_;
    }
    // Within the room that was made.
    void resize(std::size_t size) { size_ = size; }
    void end_at(const T* end) { size_ = static_cast<std::size_t>(end - data()); }
    void clear() { size_ = 0; }

    void push_back(T value) {
        *room(1) = value;
        ++size_;
    }
    void append(std::span<const T> values) {
        std::ranges::copy(values, room(values.size()));
        size_ += values.size();
    }
    void drop_front(std::size_t count) {
        size_ -= count;
        std::memmove(data(), data() + count, size_ * sizeof(T));
    }

    [[nodiscard]] T* data() { return buffer_.data(); }
    [[nodiscard]] const T* data() const { return buffer_.data(); }
    [[nodiscard]] std::size_t size() const { return size_; }
    [[nodiscard]] bool empty() const { return size_ == 0; }
    [[nodiscard]] const T& back() const { return buffer_[size_ - 1]; }
    [[nodiscard]] std::span<const T> span() const { return {data(), size_}; }
    const T& operator[](std::size_t i) const { return buffer_[i]; }

private:
    [[gnu::noinline]] void grow(std::size_t needed) {
        Buffer<T> larger(std::max(needed, 2 * buffer_.size()), memory_);
        std::copy_n(buffer_.data(), size_, larger.data());
        buffer_ = std::move(larger);
    }

    Buffer<T> buffer_;
    std::size_t size_ = 0;
    std::pmr::memory_resource* memory_;
};

// The first step of copy_padded, which may end in the next cache line.
inline void prefetch_padded(const void* from) {
    __builtin_prefetch(from);
    __builtin_prefetch(static_cast<const char*>(from) + 15);
}

// Copies in fixed steps, which for short text is quicker than memcpy. Both sides must be padded.
inline char* copy_padded(const char* from, std::size_t size, char* to) {
    constexpr std::size_t kStep = 16;
    std::size_t at = 0;
    do {
        std::memcpy(to + at, from + at, kStep);
        at += kStep;
    } while (at < size);
    return to + size;
}

}  // namespace slidesort::detail
