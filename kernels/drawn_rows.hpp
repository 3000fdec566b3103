// How often two rows agree on a stretch of letters, estimated from drawn rows.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

inline void transpose_rows(Rows rows, const uint32_t* chosen, uint32_t batches, uint32_t positions,
                           uint64_t* columns) {
    const size_t bytes = plane_bytes(rows.length);
    for (size_t batch = 0; batch < batches; ++batch) {
        const uint8_t* row[kRowsPerDraw];
        for (size_t i = 0; i < kRowsPerDraw; ++i) row[i] = rows[chosen[batch * kRowsPerDraw + i]];
        for (size_t p = 0; p < rows.planes; ++p) {
            for (uint32_t at = 0; at < positions; at += 8) {
                uint8_t slice[kRowsPerDraw];
                for (size_t i = 0; i < kRowsPerDraw; ++i) slice[i] = row[i][p * bytes + at / 8];
                for (uint32_t bit = 0; bit < 8 && at + bit < positions; ++bit) {
                    columns[(size_t{at + bit} * rows.planes + p) * batches + batch] =
                        bit_plane(slice, bit);
                }
            }
        }
    }
}

// Round r pairs the left row in bit i with the right row in bit i + r + 1.
inline uint32_t agreement(const AgreementWalk& walk, uint32_t* agreeing) {
    uint64_t differ[kMostDraws][kPartnersPerRow];
    std::memset(differ, 0, walk.batches * sizeof differ[0]);
    for (uint32_t at = 0; at < walk.positions; ++at) {
        uint32_t count = 0;
        for (size_t batch = 0; batch < walk.batches; ++batch) {
            uint64_t* seen = differ[batch];
            for (size_t p = 0; p < walk.planes; ++p) {
                const size_t word = (size_t{at} * walk.planes + p) * walk.batches + batch;
                const uint64_t left = walk.left[word];
                const uint64_t right = walk.right[word];
                for (size_t r = 0; r < kPartnersPerRow; ++r) {
                    seen[r] |= left ^ (right >> (r + 1) | right << (63 - r));
                }
            }
            for (size_t r = 0; r < kPartnersPerRow; ++r) {
                count += static_cast<uint32_t>(__builtin_popcountll(~seen[r]));
            }
        }
        agreeing[at] = count;
        if (count < walk.floor) return at + 1;
    }
    return walk.positions;
}

}  // namespace
}  // namespace slidesort::kernels
