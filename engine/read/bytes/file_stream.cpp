#include "engine/read/bytes/file_stream.hpp"

#include <poll.h>
#include <sys/stat.h>

namespace slidesort::detail {
namespace {

template <class Read>
std::size_t retry(const Descriptor& descriptor, Read read) {
    for (;;) {
        const ssize_t got = read();
        if (got >= 0) return static_cast<std::size_t>(got);
        if (errno != EINTR && errno != EAGAIN)
            throw StreamError("cannot read: " + last_system_error());
        pollfd readable{descriptor.get(), POLLIN, 0};
        ::poll(&readable, 1, -1);
    }
}

}  // namespace

FileStream::FileStream(Descriptor descriptor) : descriptor_(std::move(descriptor)) {
    struct stat status{};
    // Standard input may stand in the middle of a file; files in /proc claim to be empty.
    if (::fstat(descriptor_.get(), &status) == 0 && S_ISREG(status.st_mode) &&
        ::lseek(descriptor_.get(), 0, SEEK_CUR) == 0) {
        size_ = static_cast<std::uint64_t>(status.st_size);
    }
}

void FileStream::read_at(std::uint64_t offset, std::span<char> to) const {
    offset += begin_.value_or(0);
    while (!to.empty()) {
        const std::size_t got = retry(descriptor_, [&] {
            return ::pread(descriptor_.get(), to.data(), to.size(), static_cast<off_t>(offset));
        });
        if (got == 0) throw StreamError("the file shrank while it was being read");
        to = to.subspan(got);
        offset += got;
    }
}

std::size_t FileStream::produce(std::span<char> to) {
    if (begin_) {
        to = to.first(std::min<std::uint64_t>(to.size(), size_ - position_));
        read_at(position_.fetch_add(to.size()), to);
        return to.size();
    }
    if (ended_) return 0;  // a terminal would wait for more
    const std::size_t got =
        retry(descriptor_, [&] { return ::read(descriptor_.get(), to.data(), to.size()); });
    position_ += got;
    ended_ = got == 0;
    return got;
}

}  // namespace slidesort::detail
