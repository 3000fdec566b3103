// The interface of a file, and of the decoders that can be stacked on it.
#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <utility>

#include <slidesort/error.hpp>

#include "engine/runtime/text.hpp"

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
    std::size_t read(std::span<char> to) {
        if (ahead_.empty()) return produce(to);
        const std::size_t count = ahead_.copy(to.data(), to.size());
        skip(count);
        return count;
    }

    // The next `count` bytes, or all that are left, without consuming them.
    std::string_view peek(std::size_t count) {
        std::string more(count, '\0');
        while (ahead_.size() < count) {
            const std::size_t got = produce(std::span(more).first(count - ahead_.size()));
            if (got == 0) break;
            ahead_.append(more, 0, got);
        }
        return std::string_view(ahead_).substr(0, count);
    }

    [[nodiscard]] std::size_t peeked() const { return ahead_.size(); }
    void skip(std::size_t count) { ahead_.erase(0, count); }

    // A warning about the stream as a whole, or empty. Valid once the stream has ended.
    [[nodiscard]] virtual std::string_view warning() const { return {}; }

private:
    virtual std::size_t produce(std::span<char> to) = 0;

    std::string ahead_;
};

using ByteStreamPtr = std::unique_ptr<ByteStream>;

class Transcoded final : public ByteStream {
public:
    Transcoded(ByteStreamPtr source, const char* encoding)
        : source_(std::move(source)), transcoder_(encoding) {}

    [[nodiscard]] std::string_view warning() const override { return source_->warning(); }

private:
    // Stops before a broken character and throws on the next call, so that the error has its line.
    std::size_t produce(std::span<char> to) override {
        if (text_.empty()) {
            const std::string_view bytes = source_->peek(std::size_t{64} << 10);
            source_->skip(bytes.size() - transcoder_.append(bytes, text_).size());
            if (text_.empty() && !bytes.empty())
                throw StreamError("the UTF-16 or UTF-32 text has a broken or truncated character");
        }
        const std::size_t count = text_.copy(to.data(), to.size());
        text_.erase(0, count);
        return count;
    }

    ByteStreamPtr source_;
    Transcoder transcoder_;
    std::string text_;
};

// If the stream's first character marks it as UTF-16 or UTF-32, replaces it with one of UTF-8, and
// returns true.
// The mark is a byte-order mark, or the zero byte of each ASCII character in UTF-16.
inline bool transcode_if_marked(ByteStreamPtr& stream) {
    std::string mark(stream->peek(4));
    std::ranges::replace_if(mark, [](unsigned char c) { return c > 0 && c < 0x7F; }, 'a');
    std::ranges::replace(mark, '\0', '0');
    for (const auto& [start, encoding] : {std::pair{"\xFF\xFE"
                                                    "00",
                                                    "UTF-32"},
                                          {"00\xFE\xFF", "UTF-32"},
                                          {"\xFF\xFE", "UTF-16"},
                                          {"\xFE\xFF", "UTF-16"},
                                          {"a0a0", "UTF-16LE"},
                                          {"0a0a", "UTF-16BE"}}) {
        if (!mark.starts_with(start)) continue;
        stream = std::make_unique<Transcoded>(std::move(stream), encoding);
        return true;
    }
    return false;
}

}  // namespace slidesort::detail
