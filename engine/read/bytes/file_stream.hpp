// The bytes of an open file: in order, or, if it is a regular file, from any offset.
#pragma once

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>

#include <atomic>
#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>

#include "engine/read/bytes/byte_stream.hpp"
#include "engine/runtime/descriptor.hpp"
#include "engine/runtime/runtime.hpp"
#include "engine/runtime/text.hpp"
#include "engine/sequence/source.hpp"

namespace slidesort::detail {

// As messages show it.
inline std::string input_name(const std::filesystem::path& path) {
    return path == "-" ? "standard input" : printable(path.native());
}

// "-" is standard input. Throws Error if it cannot be opened.
inline Descriptor open_input(const std::filesystem::path& path) {
    Descriptor descriptor(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                      : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!descriptor.is_open())
        throw Error(fmt::format("{}: cannot open: {}", input_name(path), last_system_error()));
    return descriptor;
}

// False for a pipe, which can be read only once.
inline bool is_regular_input(const std::filesystem::path& path) {
    std::error_code unknown;
    return path != "-" && std::filesystem::is_regular_file(path, unknown);
}

class FileStream final : public ByteStream {
public:
    explicit FileStream(Descriptor descriptor) : descriptor_(std::move(descriptor)) {
        struct stat status{};
        // Standard input may stand in the middle of a file; files in /proc claim to be empty.
        if (::fstat(descriptor_.get(), &status) == 0 && S_ISREG(status.st_mode) &&
            ::lseek(descriptor_.get(), 0, SEEK_CUR) == 0) {
            size_ = static_cast<std::uint64_t>(status.st_size);
        }
    }

    // From now on, a regular file stands for its bytes [begin, end). Nothing has been read yet.
    void narrow(std::uint64_t begin, std::uint64_t end) {
        begin_ = begin;
        size_ = end - begin;
    }

    // 0 unless it can be read from any offset.
    [[nodiscard]] std::uint64_t size() const { return size_; }

    // Safe from several threads at once. Throws StreamError unless it can fill `to`.
    void read_at(std::uint64_t offset, std::span<char> to) const {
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

    // Up to `most` bytes.
    [[nodiscard]] std::string bytes_at(std::uint64_t offset, std::size_t most) const {
        std::string bytes(std::min<std::uint64_t>(most, size_ - offset), '\0');
        read_at(offset, bytes);
        return bytes;
    }

    // How far it has been read. Those who use read_at() set it themselves.
    [[nodiscard]] std::uint64_t position() const { return position_; }
    void set_position(std::uint64_t position) { position_ = position; }

private:
    template <class Read>
    static std::size_t retry(const Descriptor& descriptor, Read read) {
        for (;;) {
            const ssize_t got = read();
            if (got >= 0) return static_cast<std::size_t>(got);
            if (errno != EINTR && errno != EAGAIN)
                throw StreamError("cannot read: " + last_system_error());
            pollfd readable{descriptor.get(), POLLIN, 0};
            ::poll(&readable, 1, -1);
        }
    }

    std::size_t produce(std::span<char> to) override {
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

    Descriptor descriptor_;
    std::optional<std::uint64_t> begin_;
    std::uint64_t size_ = 0;
    std::atomic<std::uint64_t> position_ = 0;
    bool ended_ = false;
};

inline Descriptor spooled(Runtime& runtime, const std::filesystem::path& path) {
    const std::string folder = temp_folder(runtime.execution());
    const auto fail = [&] {
        throw Error(fmt::format("{}: cannot keep a copy in {} (set TMPDIR): {}", input_name(path),
                                printable(folder), last_system_error()));
    };
    FileStream input(open_input(path));
    Descriptor copy = unnamed_file(folder);
    if (!copy.is_open()) fail();
    Buffer<char> block(std::size_t{128} << 10, runtime.memory());
    try {
        while (const std::size_t got = input.read({block.data(), block.size()})) {
            runtime.throw_if_stopped();
            if (!copy.write({block.data(), got})) fail();
        }
    } catch (const StreamError& error) {
        throw Error(fmt::format("{}: {}", input_name(path), error.what()));
    }
    return copy;
}

// A source that can be read again and again. Anything but a regular file is first copied to a
// temporary file, which has no name and so cannot be left behind.
inline Source repeatable_source(Runtime& runtime, const std::filesystem::path& path) {
    Source source;
    source.name = input_name(path);
    std::error_code unknown;
    if (is_regular_input(path)) {
        source.path = std::filesystem::absolute(path, unknown);
    } else {
        source.spool = spooled(runtime, path);
        source.path = fmt::format("/dev/fd/{}", source.spool.get());
    }
    source.size = std::filesystem::file_size(source.path, unknown);
    source.written = std::filesystem::last_write_time(source.path, unknown);
    return source;
}

}  // namespace slidesort::detail
