// One field of consecutive records, end to end.
#pragma once

#include <algorithm>
#include <cstdint>
#include <limits>
#include <span>
#include <string_view>
#include <utility>

#include "engine/runtime/tight_memory.hpp"

namespace slidesort::detail {

// The least and the greatest size of texts that start at these offsets, the last being their end.
inline std::pair<std::uint32_t, std::uint32_t> size_range(std::span<const std::uint32_t> starts) {
    // Baseline x86-64 vectorises only signed comparisons. A slab is far below 2 GB.
    std::int32_t least = std::numeric_limits<std::int32_t>::max();
    std::int32_t most = 0;
    for (std::size_t i = 1; i < starts.size(); ++i) {
        const auto size = static_cast<std::int32_t>(starts[i] - starts[i - 1]);
        least = std::min(least, size);
        most = std::max(most, size);
    }
    return {least, most};
}

// Where each record's text in a column starts. Texts of one size, as reads and numbered names
// mostly are, need no table, which saves memory and a cache miss.
struct Extents {
    Buffer<std::uint32_t> starts;  // and the end of the last; empty if least == most
    std::uint32_t least = 0;
    std::uint32_t most = 0;

    static Extents of(std::span<const std::uint32_t> starts, TightMemory& memory) {
        const auto [least, most] = size_range(starts);
        return {least == most ? Buffer<std::uint32_t>() : memory.copy(starts), least, most};
    }

    [[nodiscard]] std::uint32_t start(std::uint32_t i) const {
        return least == most ? i * most : starts[i];
    }
    [[nodiscard]] std::uint32_t size(std::uint32_t i) const {
        return least == most ? most : starts[i + 1] - starts[i];
    }
};

struct TextColumn {
    Extents extents;
    Buffer<char> text;

    std::string_view operator[](std::uint32_t i) const {
        return {text.data() + extents.start(i), extents.size(i)};
    }
};

}  // namespace slidesort::detail
