#pragma once

#include <cstddef>
#include <optional>
#include <string_view>

namespace slidesort::detail {

// The header of a deflate block is shorter than this.
inline constexpr std::size_t kMostBlockHeaderBytes = 600;

// The first bit in the first `count` bytes at which there is the header of a deflate block that has
// its own, complete Huffman codes and is not the last (RFC 1951, section 3.2.7). Other data seldom
// looks like one. Stored and fixed blocks have too short a header to be recognised.
std::optional<std::size_t> find_deflate_block(std::string_view bytes, std::size_t count);

}  // namespace slidesort::detail
