#include "engine/read/decompress/compressed_input.hpp"

#include <algorithm>
#include <utility>

namespace slidesort::detail {
namespace {

// What a pipe holds. Larger reads save system calls, but more of a slice's last read is wasted.
constexpr std::size_t kBlockBytes = std::size_t{64} << 10;
// ISA-L reads up to 8 bytes past the end of a member's data, and its decoder then steps back.
constexpr std::uint64_t kKeptBytes = 16;

}  // namespace

CompressedInput::CompressedInput(ByteStreamPtr source, std::pmr::memory_resource* memory)
    : source_(std::move(source)), file_(dynamic_cast<FileStream*>(source_.get())), memory_(memory) {
    if (file_ != nullptr && file_->size() == 0) file_ = nullptr;
}

std::uint64_t CompressedInput::fetch(std::uint64_t end) {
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

std::size_t CompressedInput::read(std::uint64_t offset, std::span<char> to) {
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

void CompressedInput::release(std::uint64_t offset) {
    if (file_ != nullptr) {
        file_->set_position(offset);
        return;
    }
    const std::lock_guard lock(mutex_);
    for (; !blocks_.empty() && (first_block_ + 1) * kBlockBytes + kKeptBytes <= offset;
         ++first_block_)
        blocks_.pop_front();
}

std::string_view InputView::at(std::uint64_t offset, std::size_t least) {
    if (offset > limit) throw StreamError("the data is out of reach");
    if (offset < begin_ || offset + least > begin_ + buffer_.size()) {
        if (releases_) input_.release(offset);
        const std::size_t wanted = std::max(least, kBlockBytes);
        buffer_.clear();
        begin_ = offset;
        char* const to = buffer_.room(wanted);
        buffer_.resize(input_.read(offset, {to, wanted}));
        // If an error cut it short, this throws.
        if (buffer_.size() < least) input_.read(offset + buffer_.size(), {to + buffer_.size(), 1});
    }
    return {buffer_.data() + (offset - begin_), buffer_.size() - (offset - begin_)};
}

}  // namespace slidesort::detail
