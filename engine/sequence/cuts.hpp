// A record of several parts, such as a read and its mate, is stored as their letters end to end,
// with the places at which one part ends and the next begins.
#pragma once

#include <cstdint>
#include <cstring>
#include <string>
#include <string_view>

namespace slidesort::detail {

// Those places as 32-bit numbers in a text, so that Values can hold them. It is empty for a record
// of one part.
class Cuts {
public:
    explicit Cuts(std::string_view bytes) : bytes_(bytes) {}

    static void append(std::uint32_t place, std::string& bytes) {
        bytes.append(reinterpret_cast<const char*>(&place), sizeof place);
    }

    [[nodiscard]] std::size_t parts() const { return bytes_.size() / sizeof(std::uint32_t) + 1; }
    [[nodiscard]] std::uint32_t begin_of(std::size_t part) const {
        std::uint32_t place = 0;
        if (part > 0) std::memcpy(&place, &bytes_[(part - 1) * sizeof place], sizeof place);
        return place;
    }
    // In a record of so many letters.
    [[nodiscard]] std::uint32_t end_of(std::size_t part, std::uint32_t length) const {
        return part + 1 < parts() ? begin_of(part + 1) : length;
    }
    // Of a record's letters.
    [[nodiscard]] std::string_view part_of(std::string_view letters, std::size_t part) const {
        return letters.substr(0, end_of(part, static_cast<std::uint32_t>(letters.size())))
            .substr(begin_of(part));
    }

    // Puts '+' between the parts of so many letters, which have room for that. Returns their end.
    char* separate(char* letters, std::uint32_t length) const {
        std::uint32_t end = length;
        for (std::size_t part = parts() - 1; part > 0; --part) {
            const std::uint32_t begin = begin_of(part);
            std::memmove(letters + begin + part, letters + begin, end - begin);
            letters[begin + part - 1] = '+';
            end = begin;
        }
        return letters + length + parts() - 1;
    }

    friend auto operator<=>(Cuts, Cuts) = default;

private:
    std::string_view bytes_;
};

}  // namespace slidesort::detail
