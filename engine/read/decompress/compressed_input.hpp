// Compressed bytes by their offset, for several threads at once.
#pragma once

#include <cstdint>
#include <deque>
#include <limits>
#include <mutex>
#include <string>

#include "engine/read/bytes/file_stream.hpp"
#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

inline constexpr std::uint64_t kNoEnd = std::numeric_limits<std::uint64_t>::max();

// A regular file is read where asked. Of any other stream, the bytes are held until released.
class CompressedInput {
public:
    CompressedInput(ByteStreamPtr source, std::pmr::memory_resource* memory);

    // Reads a stream up to there, and returns how much of that exists. It leaves errors to read().
    std::uint64_t fetch(std::uint64_t end);
    // Fills `to` unless the input ends. Throws StreamError if it can give nothing for another
    // reason.
    std::size_t read(std::uint64_t offset, std::span<char> to);
    // The bytes before this offset are no longer needed.
    void release(std::uint64_t offset);

    [[nodiscard]] std::string_view warning() const { return source_->warning(); }

private:
    ByteStreamPtr source_;
    FileStream* file_;  // the source, if it is a regular file
    std::pmr::memory_resource* memory_;

    std::mutex fetching_;  // held while waiting for the source
    std::mutex mutex_;     // for the rest
    std::deque<Buffer<char>> blocks_;
    std::uint64_t first_block_ = 0;
    std::uint64_t fetched_ = 0;
    bool ended_ = false;
    std::string error_;
};

// One thread's buffered view of the input.
class InputView {
public:
    // If `releases`, it only goes forward, and lets go of what lies behind it.
    InputView(CompressedInput& input, bool releases, std::pmr::memory_resource* memory)
        : input_(input), releases_(releases), buffer_(memory) {}

    // The bytes from `offset` on that are at hand: at least `least`, unless the input ends.
    std::string_view at(std::uint64_t offset, std::size_t least = 1);

    // at() throws StreamError for a later offset, so that a wrong guess cannot read on and on.
    std::uint64_t limit = kNoEnd;

private:
    CompressedInput& input_;
    bool releases_;
    GrowingBuffer<char> buffer_;
    std::uint64_t begin_ = 0;
};

}  // namespace slidesort::detail
