#pragma once

#include <cstdint>
#include <span>

#include "engine/read/decompress/decoder.hpp"

namespace slidesort::detail {

// gzip's CRC-32 and size of a text. Those of its parts can be taken in parallel, and joined.
class Checksum {
public:
    Checksum() = default;
    explicit Checksum(std::span<const char> text);

    // Takes a microsecond, unless this one is of no text.
    void append(const Checksum& next);

    [[nodiscard]] Trailer trailer() const { return {crc_, static_cast<std::uint32_t>(size_)}; }

private:
    std::uint32_t crc_ = 0;
    std::uint64_t size_ = 0;
};

}  // namespace slidesort::detail
