// The most q-grams of a query that a row lacks and that do not overlap, for the rows of a tile.
//
// Taking each that lacks and fits, from left to right, gives the most. A row takes at most one of
// each `width` q-grams in a row, so each such window adds one line to the counts.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"
#include "kernels/tile_counter.hpp"

namespace slidesort::kernels {
namespace {

inline void count_grams(const GramCount& job, TileBits& left) {
    using V = Lanes<uint64_t>;
    constexpr size_t kVectors = TileCounter::kVectors;
    const V none = splat<uint64_t>(0);
    // The rows that took a q-gram in the last window: at all, and by each of its places.
    V took[kVectors];
    V took_by[kWidestGram][kVectors];
    for (size_t v = 0; v < kVectors; ++v) {
        took[v] = none;
        for (uint32_t place = 0; place < job.width; ++place) took_by[place][v] = none;
    }
    const auto next_window = [&](uint32_t first, TileBits& line) {
        V takes[kVectors];
        for (V& rows : takes) rows = none;
        const uint32_t places = smaller(job.width, job.grams - smaller(job.grams, first));
        for (uint32_t place = 0; place < places; ++place) {
            const TileBits& lacking = job.table[job.hashes[first + place] >> job.shift];
#pragma GCC unroll 8
            for (size_t v = 0; v < kVectors; ++v) {
                const V overlapping = took[v] & ~took_by[place][v];
                takes[v] = takes[v] | (TileCounter::vector_of(lacking, v) & ~overlapping);
                took_by[place][v] = takes[v];
            }
        }
#pragma GCC unroll 8
        for (size_t v = 0; v < kVectors; ++v) {
            took[v] = takes[v];
            takes[v].store_unaligned(line.words + v * V::size);
        }
    };
    uint64_t any = 0;
    for (const uint64_t word : left.words) any |= word;
    if (any == 0) return;
    TileCounter counter(job.errors);
    counter.reset();
    for (uint32_t first = 0; first < job.grams;) {
        TileBits made[kFieldsPerStep];
        const TileBits* lines[kFieldsPerStep];
        for (uint32_t i = 0; i < kFieldsPerStep; ++i, first += job.width) {
            next_window(first, made[i]);
            lines[i] = made + i;
        }
        if (!counter.add(lines, left)) return;
    }
}

}  // namespace
}  // namespace slidesort::kernels
