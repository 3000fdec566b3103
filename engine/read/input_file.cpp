#include "engine/read/input_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>
#include <poll.h>
#include <sys/stat.h>

#include <algorithm>

#include "engine/read/decoders.hpp"
#include "engine/read/unsupported_formats.hpp"
#include "engine/runtime/descriptor.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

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

    [[nodiscard]] bool has_size() const { return size_ > 0; }
    [[nodiscard]] std::uint64_t position() const { return position_; }

    InputFile::Range claim(std::size_t size) {
        const InputFile::Range range{
            position_, std::min<std::size_t>(size, size_ - std::min(size_, position_))};
        position_ += range.size;
        return range;
    }

    void read_range(InputFile::Range range, char* to) const {
        for (std::size_t done = 0; done < range.size;) {
            const std::size_t got = retry([&] {
                return ::pread(descriptor_.get(), to + done, range.size - done,
                               static_cast<off_t>(range.offset + done));
            });
            if (got == 0) throw StreamError("the file shrank while it was being read");
            done += got;
        }
    }

private:
    template <class Read>
    std::size_t retry(Read read) const {
        for (;;) {
            const ssize_t got = read();
            if (got >= 0) return static_cast<std::size_t>(got);
            if (errno != EINTR && errno != EAGAIN)
                throw StreamError("cannot read: " + last_system_error());
            pollfd readable{descriptor_.get(), POLLIN, 0};
            ::poll(&readable, 1, -1);
        }
    }

    std::size_t produce(std::span<char> to) override {
        if (ended_) return 0;  // a terminal would wait for more
        const std::size_t got =
            retry([&] { return ::read(descriptor_.get(), to.data(), to.size()); });
        position_ += got;
        ended_ = got == 0;
        return got;
    }

    Descriptor descriptor_;
    std::uint64_t size_ = 0;
    std::uint64_t position_ = 0;
    bool ended_ = false;
};

namespace {

// Enough to see a tar header, and the first names in a zip archive.
constexpr std::size_t kSniffBytes = 4096;
// Layers of compression. The limit stops a file that decompresses to itself.
constexpr int kMaxLayers = 3;

bool is_zstd(std::string_view start) {
    const bool skippable = start.size() >= 4 && (byte_at(start, 0) & 0xF0) == 0x50 &&
                           start.substr(1, 3) == "\x2A\x4D\x18";
    return skippable || start.starts_with("\x28\xB5\x2F\xFD");
}

// Without a byte-order mark, UTF-16 shows as ASCII with a zero in every other byte.
bool is_utf16(std::string_view start, bool big_endian) {
    if (start.starts_with(big_endian ? "\xFE\xFF" : "\xFF\xFE")) return true;
    const std::size_t high = big_endian ? 0 : 1;
    std::size_t ascii = 0;
    for (std::size_t at = 0; at + 2 <= start.size(); at += 2)
        ascii += start[at + high] == 0 && start[at + 1 - high] != 0 ? 1 : 0;
    return ascii >= 2 && ascii * 3 > start.size();
}

}  // namespace

InputFile::InputFile(const std::filesystem::path& path, std::pmr::memory_resource* memory)
    : name_(path == "-" ? "standard input" : printable(path.native())) {
    Descriptor descriptor(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                      : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!descriptor.is_open())
        throw Error(fmt::format("{}: cannot open: {}", name_, last_system_error()));
    auto file = std::make_unique<FileStream>(std::move(descriptor));
    file_ = file.get();
    stream_ = std::move(file);
    try {
        decode(memory);
    } catch (const StreamError& error) {
        error_ = error.what();
        return;
    }
    refuse_unsupported(stream_->peek(kSniffBytes), name_, path == "-" ? "FILE" : name_);
}

void InputFile::decode(std::pmr::memory_resource* memory) {
    for (int layer = 0; layer < kMaxLayers; ++layer) {
        const std::string_view start = stream_->peek(kSniffBytes);
        if (start.starts_with("\x1f\x8b")) {
            stream_ = gunzip(std::move(stream_));
        } else if (is_zstd(start)) {
            stream_ = unzstd(std::move(stream_), memory);
        }
    }
    for (const bool big_endian : {false, true}) {
        const std::string_view start = stream_->peek(kSniffBytes);
        if (is_utf16(start, big_endian) && !is_unsupported(start))
            stream_ = from_utf16(std::move(stream_), big_endian);
    }
    if (stream_->peek(kSniffBytes + kByteOrderMark.size()).starts_with(kByteOrderMark))
        stream_->skip(kByteOrderMark.size());
}

std::size_t InputFile::read(std::span<char> to) {
    std::size_t done = 0;
    try {
        for (std::size_t got = 1; got > 0 && done < to.size(); done += got) {
            // After an error, only the bytes that were already peeked can be read.
            if (!error_.empty() && stream_->peeked() == 0) break;
            got = stream_->read(to.subspan(done));
        }
    } catch (const StreamError& error) {
        error_ = error.what();
    }
    if (done == 0 && !error_.empty()) throw StreamError(error_);
    return done;
}

bool InputFile::random_access() const {
    return stream_.get() == file_ && file_->has_size() && file_->peeked() == 0 && error_.empty();
}

InputFile::Range InputFile::claim(std::size_t size) { return file_->claim(size); }

void InputFile::read_range(Range range, char* to) const { file_->read_range(range, to); }

std::uint64_t InputFile::position() const { return file_->position(); }

}  // namespace slidesort::detail
