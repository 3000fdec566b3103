#include "engine/read/bytes/byte_stream.hpp"

#include <algorithm>
#include <utility>

#include "engine/runtime/transcoder.hpp"

namespace slidesort::detail {
namespace {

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

}  // namespace

std::size_t ByteStream::read(std::span<char> to) {
    if (ahead_.empty()) return produce(to);
    const std::size_t count = ahead_.copy(to.data(), to.size());
    skip(count);
    return count;
}

std::string_view ByteStream::peek(std::size_t count) {
    std::string more(count, '\0');
    while (ahead_.size() < count) {
        const std::size_t got = produce(std::span(more).first(count - ahead_.size()));
        if (got == 0) break;
        ahead_.append(more, 0, got);
    }
    return std::string_view(ahead_).substr(0, count);
}

// The mark is a byte-order mark, or the zero byte of each ASCII character in UTF-16.
bool transcode_if_marked(ByteStreamPtr& stream) {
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
