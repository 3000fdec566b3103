#include "engine/read/text/input_file.hpp"

#include <fcntl.h>
#include <fmt/format.h>

#include <algorithm>

#include "engine/read/bytes/encoding.hpp"
#include "engine/read/bytes/file_stream.hpp"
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

bool is_regular_input(const std::filesystem::path& path) {
    std::error_code unknown;
    return path != "-" && std::filesystem::is_regular_file(path, unknown);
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
                     std::optional<ByteRange> bytes)
    : name_(std::move(name)), chunk_bytes_(chunk_bytes) {
    auto file = std::make_unique<FileStream>(open_input(path));
    if (bytes) file->narrow(bytes->offset, bytes->offset + bytes->size);
    file_ = file.get();
    stream_ = std::move(file);
    try {
        decode(memory);
    } catch (const StreamError& error) {
        error_ = error.what();
        return;
    }
    refuse_unsupported(stream_->peek(kSniffBytes), name_,
                       name_ == input_name("-") ? "FILE" : name_);
}

void InputFile::decode(std::pmr::memory_resource* memory) {
    for (; layers_ < kMaxLayers; ++layers_) {
        const std::string_view start = stream_->peek(kSniffBytes);
        const bool gzip = start.starts_with("\x1f\x8b");
        if (!gzip && !is_zstd(start)) break;
        stream_ = std::make_unique<Decompressor>(
            std::move(stream_), gzip ? Compression::gzip : Compression::zstd, chunk_bytes_, memory);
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

bool InputFile::read_more(InputChunk& chunk, std::size_t count) {
    try {
        const std::size_t got = read({chunk.text.room(count), count});
        chunk.text.resize(chunk.text.size() + got);
        return got > 0;
    } catch (const StreamError& error) {
        chunk.error = error.what();
        return false;
    }
}

void InputFile::plan_for(unsigned threads, bool frugal) {
    auto* const found = dynamic_cast<Decompressor*>(stream_.get());
    if (found == nullptr || !error_.empty() || found->failed()) return;
    decompressor_ = found;
    decompressor_->plan_for(threads, frugal);
}

bool InputFile::claim(InputChunk& chunk) {
    if (failed_) return false;
    // A slice gets back the buffer that it has filled before.
    if (chunk.has_slice) std::swap(chunk.text, chunk.slice.text());
    chunk.text.clear();
    chunk.range = {};
    const std::size_t held = decompressor_ != nullptr ? decompressor_->held() : chunk_bytes_;
    chunk.has_slice = held == 0 && decompressor_->claim(chunk.slice);
    // Threads can read ranges of a regular file that needs no decoding.
    if (stream_.get() == file_ && file_->size() > 0 && file_->peeked() == 0 && error_.empty()) {
        const std::uint64_t left = file_->size() - std::min(file_->size(), position());
        chunk.range = {position(), std::min<std::size_t>(chunk_bytes_, left)};
        file_->set_position(position() + chunk.range.size);
    } else if (held > 0 && !read_more(chunk, std::min(held, chunk_bytes_))) {
        failed_ = !chunk.error.empty();
    }
    return chunk.has_slice || chunk.range.size > 0 || !chunk.text.empty() || failed_;
}

void InputFile::load(InputChunk& chunk) const {
    if (chunk.has_slice) {
        decompressor_->finish(chunk.slice);
        std::swap(chunk.text, chunk.slice.text());
    }
    if (chunk.range.size == 0) return;
    try {
        file_->read_at(chunk.range.offset, {chunk.text.room(chunk.range.size), chunk.range.size});
        chunk.text.resize(chunk.range.size);
    } catch (const StreamError& error) {
        chunk.error = error.what();
    }
}

bool InputFile::check(InputChunk& chunk) {
    const std::size_t size = chunk.text.size();
    if (chunk.has_slice) chunk.text.resize(decompressor_->check(chunk.slice, chunk.error));
    return chunk.text.size() == size;
}

}  // namespace slidesort::detail
