#include "engine/read/text/input_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>

#include "engine/read/bytes/encoding.hpp"
#include "engine/read/bytes/file_stream.hpp"
#include "engine/read/decompress/decompressor.hpp"
#include "engine/read/text/unsupported_formats.hpp"
#include "engine/runtime/text.hpp"

namespace slidesort::detail {

namespace {

// Enough to see a tar header, and the first names in a zip archive.
constexpr std::size_t kSniffBytes = 4096;
// Layers of compression. The limit stops a file that decompresses to itself.
constexpr unsigned kMaxLayers = 3;

bool is_zstd(std::string_view start) {
    const bool skippable = start.size() >= 4 && (byte_at(start, 0) & 0xF0) == 0x50 &&
                           start.substr(1, 3) == "\x2A\x4D\x18";
    return skippable || start.starts_with("\x28\xB5\x2F\xFD");
}

}  // namespace

std::string input_name(const std::filesystem::path& path) {
    return path == "-" ? "standard input" : printable(path.native());
}

Descriptor open_input(const std::filesystem::path& path) {
    Descriptor descriptor(path == "-" ? ::fcntl(STDIN_FILENO, F_DUPFD_CLOEXEC, 0)
                                      : ::open(path.c_str(), O_RDONLY | O_CLOEXEC));
    if (!descriptor.is_open())
        throw Error(fmt::format("{}: cannot open: {}", input_name(path), last_system_error()));
    return descriptor;
}

InputFile::InputFile(const std::filesystem::path& path, std::string name,
                     std::pmr::memory_resource* memory, std::size_t chunk_bytes,
                     std::optional<Range> bytes)
    : name_(std::move(name)) {
    auto file = std::make_unique<FileStream>(open_input(path));
    if (bytes) file->narrow(bytes->offset, bytes->offset + bytes->size);
    file_ = file.get();
    stream_ = std::move(file);
    try {
        decode(memory, chunk_bytes);
    } catch (const StreamError& error) {
        error_ = error.what();
        return;
    }
    refuse_unsupported(stream_->peek(kSniffBytes), name_,
                       name_ == input_name("-") ? "FILE" : name_);
}

void InputFile::decode(std::pmr::memory_resource* memory, std::size_t chunk_bytes) {
    for (; layers_ < kMaxLayers; ++layers_) {
        const std::string_view start = stream_->peek(kSniffBytes);
        const bool gzip = start.starts_with("\x1f\x8b");
        if (!gzip && !is_zstd(start)) break;
        stream_ = std::make_unique<Decompressor>(
            std::move(stream_), gzip ? Compression::gzip : Compression::zstd, chunk_bytes, memory);
    }
    if (transcode_if_marked(stream_)) ++layers_;
    marked_ = stream_->peek(kSniffBytes + kByteOrderMark.size()).starts_with(kByteOrderMark);
    if (marked_) stream_->skip(kByteOrderMark.size());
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
    return stream_.get() == file_ && file_->size() > 0 && file_->peeked() == 0 && error_.empty();
}

InputFile::Range InputFile::claim(std::size_t size) {
    const std::uint64_t left = file_->size() - std::min(file_->size(), position());
    const Range range{position(), std::min<std::size_t>(size, left)};
    file_->set_position(range.offset + range.size);
    return range;
}

void InputFile::read_range(Range range, char* to) const {
    file_->read_at(range.offset, {to, range.size});
}

Decompressor* InputFile::decompressor() const {
    auto* const found = dynamic_cast<Decompressor*>(stream_.get());
    return found != nullptr && error_.empty() && !found->failed() ? found : nullptr;
}

std::uint64_t InputFile::position() const { return file_->position(); }

}  // namespace slidesort::detail
