#include "engine/read/utf16.hpp"

#include <utility>

#include "engine/runtime/text.hpp"

namespace slidesort::detail {
namespace {

class FromUtf16 final : public ByteStream {
public:
    FromUtf16(ByteStreamPtr source, bool big_endian)
        : source_(std::move(source)), high_byte_(big_endian ? 0 : 1) {}

    [[nodiscard]] std::string_view warning() const override { return source_->warning(); }

private:
    // A larger buffer saves reads, and a smaller one stays in the cache.
    static constexpr std::size_t kInputBytes = std::size_t{64} << 10;

    std::size_t produce(std::span<char> to) override {
        if (decoded_.empty()) decode_buffered();
        const std::size_t count = decoded_.copy(to.data(), to.size());
        decoded_.erase(0, count);
        return count;
    }

    // Stops before a broken character and throws on the next call, so that the error has the right
    // line.
    void decode_buffered() {
        constexpr std::size_t kLongestCharacter = 4;
        std::string more(kInputBytes, '\0');
        for (std::size_t got = 1; got > 0 && input_.size() < kLongestCharacter;) {
            got = source_->read(more);
            input_.append(more, 0, got);
        }
        const std::string_view bytes = input_;
        const auto unit = [&](std::size_t at) {
            return at + 2 > bytes.size()
                       ? 0
                       : byte_at(bytes, at + high_byte_) << 8 | byte_at(bytes, at + 1 - high_byte_);
        };
        std::size_t at = 0;
        for (; at + 2 <= bytes.size(); at += 2) {
            unsigned code = unit(at);
            if ((code & 0xF800) == 0xD800) {
                if (code >= 0xDC00 || (unit(at + 2) & 0xFC00) != 0xDC00) break;
                at += 2;
                code = 0x10000 + ((code & 0x3FF) << 10 | (unit(at) & 0x3FF));
            }
            append_utf8(code, decoded_);
        }
        if (at == 0 && !bytes.empty())
            throw StreamError("the UTF-16 text has a broken or truncated character");
        input_.erase(0, at);
    }

    ByteStreamPtr source_;
    std::size_t high_byte_;
    std::string input_;
    std::string decoded_;
};

}  // namespace

ByteStreamPtr from_utf16(ByteStreamPtr source, bool big_endian) {
    return std::make_unique<FromUtf16>(std::move(source), big_endian);
}

}  // namespace slidesort::detail
