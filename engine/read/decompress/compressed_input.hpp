// Compressed bytes by their offset, for several threads at once.
#pragma once

#include <algorithm>
#include <cstdint>
#include <deque>
#include <limits>
#include <mutex>
#include <string>
#include <utility>

#include "engine/read/bytes/file_stream.hpp"
#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

inline constexpr std::uint64_t kNoEnd = std::numeric_limits<std::uint64_t>::max();

// A regular file is read where asked. Of any other stream, the bytes are held until released.
class CompressedInput {
public:
    // What a pipe holds. Larger reads save system calls, but more of a slice's last read is wasted.
    static constexpr std::size_t kBlockBytes = std::size_t{64} << 10;

    CompressedInput(ByteStreamPtr source, std::pmr::memory_resource* memory)
        : source_(std::move(source)),
          file_(dynamic_cast<FileStream*>(source_.get())),
          memory_(memory) {
        if (file_ != nullptr && file_->size() == 0) file_ = nullptr;
    }

    // 0 for a stream.
    [[nodiscard]] std::uint64_t size() const { return file_ != nullptr ? file_->size() : 0; }

    // Reads a stream up to there, and returns how much of that exists. It leaves errors to read().
    std::uint64_t fetch(std::uint64_t end) {
        if (file_ != nullptr) return std::min(end, file_->size());
        const auto enough = [&] {
            const std::lock_guard lock(mutex_);
            return ended_ || fetched_ >= end;
        };
        while (!enough()) {
            const std::lock_guard fetching(fetching_);
            if (enough()) break;
            Buffer<char> block(kBlockBytes, memory_);
            std::size_t size = 0;
            std::string error;
            try {
                for (std::size_t got = 1; got > 0 && size < kBlockBytes; size += got)
                    got = source_->read({block.data() + size, kBlockBytes - size});
            } catch (const StreamError& failure) {
                error = failure.what();
            }
            const std::lock_guard lock(mutex_);
            blocks_.push_back(std::move(block));
            fetched_ += size;
            ended_ = size < kBlockBytes;
            error_ = std::move(error);
        }
        const std::lock_guard lock(mutex_);
        return std::min(end, fetched_);
    }

    // Fills `to` unless the input ends. Throws StreamError if it can give nothing for another
    // reason.
    std::size_t read(std::uint64_t offset, std::span<char> to) {
        const std::uint64_t end = std::max(fetch(offset + to.size()), offset);
        if (file_ != nullptr) {
            file_->read_at(offset, to.first(end - offset));
            return end - offset;
        }
        const std::lock_guard lock(mutex_);
        if (end == offset && !error_.empty()) throw StreamError(error_);
        if (offset < first_block_ * kBlockBytes) throw StreamError("the data was released");
        for (std::uint64_t at = offset; at < end;) {
            const std::size_t count = std::min(end - at, kBlockBytes - at % kBlockBytes);
            std::copy_n(&blocks_[at / kBlockBytes - first_block_][at % kBlockBytes], count,
                        &to[at - offset]);
            at += count;
        }
        return end - offset;
    }

    // The bytes before this offset are no longer needed.
    void release(std::uint64_t offset) {
        if (file_ != nullptr) {
            file_->set_position(offset);
            return;
        }
        const std::lock_guard lock(mutex_);
        for (; !blocks_.empty() && (first_block_ + 1) * kBlockBytes + kKeptBytes <= offset;
             ++first_block_)
            blocks_.pop_front();
    }

    [[nodiscard]] std::string_view warning() const { return source_->warning(); }

private:
    // ISA-L reads up to 8 bytes past the end of a member's data, and its decoder then steps back.
    static constexpr std::uint64_t kKeptBytes = 16;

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
    std::string_view at(std::uint64_t offset, std::size_t least = 1) {
        if (offset > limit) throw StreamError("the data is out of reach");
        if (offset < begin_ || offset + least > begin_ + buffer_.size()) {
            if (releases_) input_.release(offset);
            const std::size_t wanted = std::max(least, CompressedInput::kBlockBytes);
            buffer_.clear();
            begin_ = offset;
            char* const to = buffer_.room(wanted);
            buffer_.resize(input_.read(offset, {to, wanted}));
            // If an error cut it short, this throws.
            if (buffer_.size() < least)
                input_.read(offset + buffer_.size(), {to + buffer_.size(), 1});
        }
        return {buffer_.data() + (offset - begin_), buffer_.size() - (offset - begin_)};
    }

    // at() throws StreamError for a later offset, so that a wrong guess cannot read on and on.
    std::uint64_t limit = kNoEnd;

private:
    CompressedInput& input_;
    bool releases_;
    GrowingBuffer<char> buffer_;
    std::uint64_t begin_ = 0;
};

}  // namespace slidesort::detail
