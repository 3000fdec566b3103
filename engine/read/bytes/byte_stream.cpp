#include "engine/read/bytes/byte_stream.hpp"

namespace slidesort::detail {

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

}  // namespace slidesort::detail
