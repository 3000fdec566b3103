// Making a child's occurrence list from its parent's.
#pragma once

#include <array>
#include <cstdint>
#include <span>

#include "engine/pairs/model/node.hpp"
#include "engine/runtime/arena.hpp"

namespace slidesort::detail {

// The keys of letters [begin, end) of each row, `offset` further on.
struct BlockKeys {
    const kernels::KernelSet& kernels;
    kernels::Rows rows;
    std::uint32_t begin;
    std::uint32_t end;
    std::int32_t offset;

    void operator()(std::size_t row, std::span<std::uint32_t> keys) const {
        const auto shift = static_cast<std::uint32_t>(offset);
        kernels.block_keys({rows[row], rows.length, rows.planes}, keys.size(), begin + shift,
                           end + shift, keys.data());
    }
};

inline std::uint32_t key_of(const kernels::KernelSet& kernels, kernels::Rows rows, std::size_t row,
                            const Block& block) {
    std::array<std::uint32_t, 1 + kernels::kPadding / sizeof(std::uint32_t)> key{};
    BlockKeys{kernels, rows, block.begin, block.end, 0}(row, std::span(key).first(1));
    return key[0];
}

// Copies the chosen rows, so that nothing below this point chases an index into main memory.
inline RowList gather(Arena& arena, const RowList& from, std::span<const std::uint32_t> indices) {
    constexpr std::size_t kLookAhead = 48;  // rows that are fetched ahead, to hide the wait
    const std::size_t stride = from.rows.stride();
    const std::uint8_t* source = from.rows.data;
    auto* const rows = arena.take_padded<std::uint8_t>(indices.size() * stride).data();
    for (std::size_t i = 0; i < indices.size(); ++i) {
        if (from.ids == nullptr && i + kLookAhead < indices.size())
            prefetch_padded(source + indices[i + kLookAhead] * stride);
        copy_padded(reinterpret_cast<const char*>(source + indices[i] * stride), stride,
                    reinterpret_cast<char*>(rows + i * stride));
    }
    if (from.ids != nullptr) {
        const auto ids = arena.take_padded<std::uint32_t>(indices.size());
        std::ranges::transform(indices, ids.begin(), [&](std::uint32_t i) { return from.ids[i]; });
        indices = ids;
    }
    return {{rows, from.rows.length, from.rows.planes},
            indices.data(),
            static_cast<std::uint32_t>(indices.size())};
}

}  // namespace slidesort::detail
