#pragma once

#include <cstdint>
#include <string_view>
#include <vector>

#include "engine/sequence/letters.hpp"

namespace testing {

// Appends a word of each plane for each 64 letters, and returns the position of the first letter.
inline std::uint64_t append_planes(std::string_view text, std::uint32_t planes,
                                   std::vector<std::uint64_t>& words) {
    const std::size_t first = words.size() / planes;
    words.resize(words.size() + (text.size() + 63) / 64 * planes);
    for (std::size_t i = 0; i < text.size(); ++i) {
        for (std::size_t p = 0; p < planes; ++p)
            words[(first + i / 64) * planes + p] |=
                std::uint64_t{slidesort::detail::code_of(text[i]) >> p & 1U} << i % 64;
    }
    return 64 * first;
}

}  // namespace testing
