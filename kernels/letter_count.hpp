// The field bound on a table of single letters, which can say that a wildcard matches several.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"
#include "kernels/tile_counter.hpp"

namespace slidesort::kernels {
namespace {

inline void rows_without_field(const LetterCount& job, const uint32_t* lines, TileBits& rows) {
    using V = Lanes<uint64_t>;
    for (size_t v = 0; v < TileCounter::kVectors; ++v) {
        V missing = ~splat<uint64_t>(0);
        const TileBits* table = job.table;
        for (uint32_t diagonal = 0; diagonal < job.diagonals; ++diagonal, table += job.step) {
            V differ = splat<uint64_t>(0);
            for (uint32_t i = 0; i < job.width; ++i)
                differ = differ | TileCounter::vector_of(table[lines[i]], v);
            missing = missing & differ;
        }
        missing.store_unaligned(rows.words + v * V::size);
    }
}

inline size_t count_letters(const LetterCount& job, uint32_t rows, TileRow* found) {
    static constexpr TileBits kNoRows{};
    TileBits left;
    for (uint32_t word = 0; word < kTileWords; ++word)
        left.words[word] = low_bits(rows - smaller(rows, 64 * word));
    TileCounter counter(job.errors);
    counter.reset();
    const bool plain = job.width == 1 && job.diagonals == 1;
    for (uint32_t field = 0; field < job.fields;) {
        TileBits made[kFieldsPerStep];
        const TileBits* lines[kFieldsPerStep];
        for (uint32_t i = 0; i < kFieldsPerStep; ++i, ++field) {
            if (field >= job.fields) {
                lines[i] = &kNoRows;
            } else if (plain) {
                lines[i] = job.table + job.lines[field];
            } else {
                rows_without_field(job, job.lines + size_t{field} * job.width, made[i]);
                lines[i] = made + i;
            }
        }
        if (!counter.add(lines, left)) return 0;
    }
    size_t count = 0;
    for (uint32_t word = 0; word < kTileWords; ++word) {
        for (uint64_t bits = left.words[word]; bits != 0; bits &= bits - 1) {
            const uint32_t row = 64 * word + static_cast<uint32_t>(__builtin_ctzll(bits));
            found[count++] = {row, counter.count_of(row)};
        }
    }
    return count;
}

}  // namespace
}  // namespace slidesort::kernels
