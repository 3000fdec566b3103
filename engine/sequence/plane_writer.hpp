#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "engine/runtime/buffer.hpp"

namespace slidesort::detail {

// Some planes of a Slab's letters, in its layout.
template <std::size_t Planes>
class PlaneWriter {
public:
    // `planes` has room for a word of each plane beyond the letters.
    explicit PlaneWriter(std::uint64_t* planes) : next_(planes) {}

    // From 1 to 64 letters, as a word for each plane that has no other bits.
    void push(const std::array<std::uint64_t, Planes>& words, std::size_t count) {
        const bool fills = used_ + count >= 64;
        for (std::size_t p = 0; p < Planes; ++p) {
            const std::uint64_t over = words[p] >> 1 >> (63 - used_);
            next_[p] = open_[p] |= words[p] << used_;
            next_[p + Planes] = over;
            open_[p] = over | (open_[p] & (std::uint64_t{fills} - 1));
        }
        next_ += fills ? Planes : 0;
        used_ = (used_ + count) % 64;
    }

    // Letters [at, at + count) of `from`, which is empty if all its bits are 0.
    void append(const Buffer<std::uint64_t>& from, std::size_t at, std::size_t count) {
        for (std::size_t index = at / 64; count > 0; ++index) {
            const std::size_t step = std::min<std::size_t>(count, 64);
            std::array<std::uint64_t, Planes> words{};
            for (std::size_t p = 0; p < Planes && !from.empty(); ++p) {
                const std::uint64_t* const word = &from[index * Planes + p];
                words[p] = (word[0] >> at % 64 | word[Planes] << 1 << (63 - at % 64)) &
                           ~std::uint64_t{0} >> (64 - step);
            }
            push(words, step);
            count -= step;
        }
    }

private:
    std::uint64_t* next_;
    std::array<std::uint64_t, Planes> open_{};  // the words at next_
    std::size_t used_ = 0;                      // of their bits
};

}  // namespace slidesort::detail
