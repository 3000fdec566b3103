// An input as UTF-8 text, whatever its compression and encoding, which are detected from its
// content.
#pragma once

#include <cstdint>
#include <filesystem>
#include <memory_resource>
#include <optional>
#include <span>
#include <string>

#include "engine/read/bytes/byte_stream.hpp"
#include "engine/runtime/descriptor.hpp"

namespace slidesort::detail {

class Decompressor;
class FileStream;

// Larger chunks make fewer tasks, but a chunk and its records should fit the second-level cache.
inline constexpr std::size_t kChunkBytes = std::size_t{128} << 10;

// "-" is standard input. Throws Error if it cannot be opened.
Descriptor open_input(const std::filesystem::path& path);
// As messages show it.
std::string input_name(const std::filesystem::path& path);

class InputFile {
public:
    struct Range {
        std::uint64_t offset = 0;
        std::size_t size = 0;
    };

    // "-" is standard input. Throws Error if it cannot be opened or is of a kind that is not read.
    explicit InputFile(const std::filesystem::path& path,
                       std::pmr::memory_resource* memory = std::pmr::get_default_resource(),
                       std::size_t chunk_bytes = kChunkBytes)
        : InputFile(path, input_name(path), memory, chunk_bytes) {}
    // With `bytes`, it is those of a regular file alone.
    InputFile(const std::filesystem::path& path, std::string name,
              std::pmr::memory_resource* memory, std::size_t chunk_bytes = kChunkBytes,
              std::optional<Range> bytes = {});

    // As messages show it.
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] std::string_view warning() const { return stream_->warning(); }

    // How many decoders lie between the file and its text.
    [[nodiscard]] unsigned layers() const { return layers_; }
    // It is not part of the text.
    [[nodiscard]] bool has_byte_order_mark() const { return marked_; }

    // Fills `to` unless the text ends, and returns the number of bytes. A StreamError is thrown
    // only once all the text before it has been returned.
    std::size_t read(std::span<char> to);

    // True for a regular file that needs no decoding, so that threads can read ranges of it.
    [[nodiscard]] bool random_access() const;
    // With random access, claim() reserves the next `size` bytes, or all that are left. Any thread
    // can then read them with read_range().
    Range claim(std::size_t size);
    void read_range(Range range, char* to) const;

    // Null unless the rest of the text is what this gives, so that threads can take it in pieces.
    [[nodiscard]] Decompressor* decompressor() const;

    // The number of bytes read or claimed, counted before decoding.
    [[nodiscard]] std::uint64_t position() const;

private:
    void decode(std::pmr::memory_resource* memory, std::size_t chunk_bytes);

    std::string name_;
    FileStream* file_;
    ByteStreamPtr stream_;
    std::string error_;
    unsigned layers_ = 0;
    bool marked_ = false;
};

}  // namespace slidesort::detail
