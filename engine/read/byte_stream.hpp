// Bytes from a file, and the decoders that can be stacked on top of them.
#pragma once

#include <cstddef>
#include <memory>
#include <memory_resource>
#include <span>
#include <string>
#include <string_view>

#include <slidesort/error.hpp>

namespace slidesort::detail {

// A fault below the level of lines. The reader adds the file, and the line that it had reached.
class StreamError : public Error {
public:
    using Error::Error;
};

class ByteStream {
public:
    ByteStream() = default;
    ByteStream(const ByteStream&) = delete;
    ByteStream& operator=(const ByteStream&) = delete;
    virtual ~ByteStream() = default;

    // Reads at least one byte, unless the stream has ended. `to` is not empty.
    std::size_t read(std::span<char> to);
    // The next `count` bytes, or all that are left, without consuming them.
    std::string_view peek(std::size_t count);
    [[nodiscard]] std::size_t peeked() const { return ahead_.size(); }
    void skip(std::size_t count) { ahead_.erase(0, count); }

    // What was odd about the stream, once it has ended; empty if nothing was.
    [[nodiscard]] virtual std::string_view warning() const { return {}; }

private:
    virtual std::size_t produce(std::span<char> to) = 0;

    std::string ahead_;
};

using Stream = std::unique_ptr<ByteStream>;

// These read any number of members or frames, and refuse a stream that ends within one.
Stream gunzip(Stream source);
Stream unzstd(Stream source, std::pmr::memory_resource* memory);
// Gives UTF-8.
Stream from_utf16(Stream source, bool big_endian);

}  // namespace slidesort::detail
