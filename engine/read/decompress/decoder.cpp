#include "engine/read/decompress/decoder.hpp"

#include <algorithm>

namespace slidesort::detail {

Boundary Decoder::find_member(std::uint64_t from, std::uint64_t to, std::string_view magic,
                              std::size_t header, bool (*starts)(std::string_view)) {
    while (from < to) {
        const std::string_view bytes = input.at(from, header);
        if (bytes.size() < header) return {8 * (from + bytes.size()), Boundary::Kind::member};
        const std::size_t count = std::min<std::uint64_t>(bytes.size() - header + 1, to - from);
        const std::string_view searched = bytes.substr(0, count + magic.size() - 1);
        for (std::size_t at = searched.find(magic); at != std::string_view::npos;
             at = searched.find(magic, at + 1)) {
            if (starts(bytes.substr(at))) return {8 * (from + at), Boundary::Kind::member};
        }
        from += count;
    }
    return {};
}

}  // namespace slidesort::detail
