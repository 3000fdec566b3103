// An input as UTF-8 text, whatever its compression and encoding, which are detected from its
// content.
#pragma once

#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory_resource>
#include <optional>
#include <span>
#include <string>
#include <string_view>

#include "engine/read/decompress/decompressor.hpp"
#include "engine/read/text/lines.hpp"

namespace slidesort::detail {

// Larger chunks make fewer tasks, but a chunk and its records should fit the second-level cache.
inline constexpr std::size_t kChunkBytes = std::size_t{128} << 10;

// Whether the caller can take SAM, BAM and CRAM.
enum class Alignments : std::uint8_t { refused, read };

struct ByteRange {
    std::uint64_t offset = 0;
    std::size_t size = 0;
};

// Some of an input's text. It is read at once, or later from `range` or `slice`.
struct InputChunk : Chunk {
    explicit InputChunk(std::pmr::memory_resource* memory) : Chunk(memory), slice(memory) {}

    ByteRange range;
    CompressedSlice slice;
    bool has_slice = false;
    std::string error;  // if not empty, reading failed at the end of this chunk
};

class InputFile {
public:
    // "-" is standard input. Throws Error if it cannot be opened or is of a kind that is not read.
    explicit InputFile(const std::filesystem::path& path,
                       Alignments alignments = Alignments::refused)
        : InputFile(path, input_name(path), std::pmr::get_default_resource(), kChunkBytes, {},
                    alignments) {}
    // With `bytes`, the input is only those bytes of a regular file.
    InputFile(const std::filesystem::path& path, std::string name,
              std::pmr::memory_resource* memory, std::size_t chunk_bytes = kChunkBytes,
              std::optional<ByteRange> bytes = {}, Alignments alignments = Alignments::refused);

    // As messages show it.
    [[nodiscard]] const std::string& name() const { return name_; }
    [[nodiscard]] std::string_view warning() const { return stream_->warning(); }

    // How many decoders lie between the file and its text.
    [[nodiscard]] unsigned layers() const { return layers_; }
    [[nodiscard]] bool holds_alignments() const { return alignments_; }
    // Up to 4,096 bytes of the text, before any is read.
    [[nodiscard]] std::string_view start() { return stream_->peek(stream_->peeked()); }
    // What is left after the decoders. Nothing has been read from it yet.
    [[nodiscard]] ByteStream& stream() { return *stream_; }
    // Stacks one more decoder on that.
    void convert(const std::function<ByteStreamPtr(ByteStreamPtr)>& decoder) {
        stream_ = decoder(std::move(stream_));
        ++layers_;
    }
    // The text does not have it.
    [[nodiscard]] bool has_byte_order_mark() const { return marked_; }

    // Fills `to` unless the text ends, and returns the number of bytes. A StreamError is thrown
    // only once all the text before it has been returned.
    std::size_t read(std::span<char> to);

    // Adds up to `count` bytes to the chunk's text, and returns whether there were any.
    bool read_more(InputChunk& chunk, std::size_t count);

    // From now on the text is taken through a ChunkPipeline, which calls the functions below.
    void plan_for(unsigned threads, bool frugal);
    [[nodiscard]] Decompressor* decompressor() const { return decompressor_; }
    // In order: gives the chunk the next text, or the place to get it from. False if none is left.
    bool claim(InputChunk& chunk);
    // In parallel: gets that text.
    void load(InputChunk& chunk) const;
    // In order: drops the text of a damaged gzip member. False if there was any.
    bool check(InputChunk& chunk);

    // Roughly the CPU time that reading it takes. None for a pipe.
    [[nodiscard]] std::optional<double> seconds_to_read() const;
    // The number of bytes read or claimed, counted before decoding.
    [[nodiscard]] std::uint64_t position() const { return file_->position(); }

private:
    void decode(std::pmr::memory_resource* memory);

    std::string name_;
    FileStream* file_;
    ByteStreamPtr stream_;
    Decompressor* decompressor_ = nullptr;  // the stream, if threads can decode slices of it
    std::size_t chunk_bytes_;
    std::string error_;
    bool failed_ = false;  // whether a claimed chunk has got that error
    unsigned layers_ = 0;
    bool marked_ = false;
    bool alignments_ = false;
};

}  // namespace slidesort::detail
