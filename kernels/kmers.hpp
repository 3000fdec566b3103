// The k-mer at every position of a sequence. The compiler turns the loops of 32 into vector shifts.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// 64 letters of a plane from a multiple of 32 on. A plane that is not stored is zero.
inline uint64_t plane_from(const uint64_t* letters, uint32_t planes, size_t at, size_t plane) {
    if (plane >= planes) return 0;
    const uint64_t* word = letters + at / 64 * planes + plane;
    return at % 64 == 0 ? word[0] : word[0] >> 32 | word[planes] << 32;
}

inline void list_kmers(const uint64_t* letters, uint32_t planes, size_t count, uint32_t width,
                       uint64_t* kmers) {
    const uint64_t inside = low_bits(width);
    for (size_t at = 0; at < count; at += 32) {
        const auto plane = [&](size_t p) { return plane_from(letters, planes, at, p); };
        const uint64_t low = plane(0);
        const uint64_t high = plane(1);
        const uint64_t unknown = plane(2) | plane(3) | plane(4);
        for (uint64_t i = 0; i < 32; ++i) {
            kmers[at + i] = (low >> i & inside) | (high >> i & inside) << width |
                            ((unknown >> i & inside) != 0 ? kNoKmer : 0);
        }
    }
}

inline void hash_kmers(const uint64_t* letters, uint32_t planes, size_t count, uint32_t width,
                       uint32_t* hashes) {
    constexpr uint32_t kFactors[kAllPlanes] = {0x9E3779B1, 0x85EBCA77, 0xC2B2AE3D, 0x27D4EB2F,
                                               0x165667B1};
    const auto inside = static_cast<uint32_t>(low_bits(width));
    // Planes are put side by side as long as they fit a word, and only then mixed.
    const uint32_t per_word = 32 / width;
    for (size_t at = 0; at < count; at += 32) {
        uint32_t mixed[32] = {};
        for (uint32_t p = 0, packed = 0; p < planes; ++p) {
            const uint64_t bits = plane_from(letters, planes, at, p);
            const auto low = static_cast<uint32_t>(bits);
            const auto high = static_cast<uint32_t>(bits >> 32) << 1;
            const uint32_t shift = packed * width;
            const auto plane_at = [=](uint32_t i) {
                return ((low >> i | high << (31 - i)) & inside) << shift;
            };
            if (++packed < per_word && p + 1 < planes) {
#pragma GCC unroll 4
                for (uint32_t i = 0; i < 32; ++i) mixed[i] += plane_at(i);
                continue;
            }
            packed = 0;
#pragma GCC unroll 4
            for (uint32_t i = 0; i < 32; ++i) {
                const uint32_t product = (mixed[i] + plane_at(i)) * kFactors[p];
                mixed[i] = product ^ product >> 15;
            }
        }
        for (uint32_t i = 0; i < 32; ++i) hashes[at + i] = mixed[i] * kFactors[0];
    }
}

}  // namespace
}  // namespace slidesort::kernels
