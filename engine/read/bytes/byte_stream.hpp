// The interface of a file, and of the decoders that can be stacked on it.
#pragma once

#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>

#include <slidesort/error.hpp>

namespace slidesort::detail {

// A failure to read or decode. The caller adds the name of the file and the line it had reached.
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

    // A warning about the stream as a whole, or empty. Valid once the stream has ended.
    [[nodiscard]] virtual std::string_view warning() const { return {}; }

private:
    virtual std::size_t produce(std::span<char> to) = 0;

    std::string ahead_;
};

using ByteStreamPtr = std::unique_ptr<ByteStream>;

// If the stream's first character marks it as UTF-16 or UTF-32, replaces it with one of UTF-8, and
// returns true.
bool transcode_if_marked(ByteStreamPtr& stream);

}  // namespace slidesort::detail
