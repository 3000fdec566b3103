// The field bound of filters.hpp with its loops exchanged. A table has a bit for each row of a
// tile, so one look-up tells in which of 512 rows a field is missing, and the counts are
// bit-sliced.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"
#include "kernels/tile_counter.hpp"

namespace slidesort::kernels {
namespace {

// Reads a row's k-mers as places in a segment of the table.
template <uint32_t Planes>
class FieldCodes {
    static constexpr uint32_t kSlot = 64 / Planes;  // the bits of a word that each plane has

public:
    // So many fields fit in the letters of one word.
    static constexpr uint32_t kFieldsInWord = 4;
    static_assert(kFieldsInWord * widest_field(Planes) <= kSlot);

    FieldCodes(const FieldTable& table, Rows rows)
        : bytes_(plane_bytes(rows.length)), shift_(64 - table.code_bits) {
        const bool exact = Planes * table.width <= table.code_bits;
        for (uint32_t p = 0; p < Planes; ++p) {
            inside_ |= low_bits(table.width) << p * kSlot;
            // Moves the planes' bits side by side to the top.
            if (exact) factor_ |= uint64_t{1} << (64 - table.width * (p + 1) - p * kSlot);
        }
        if (!exact) factor_ = 0x9E3779B97F4A7C15;
    }

    // The letters from `at` on. Shifting the word down drops letters.
    [[nodiscard, gnu::always_inline]] uint64_t word(const uint8_t* row, uint32_t at) const {
        uint64_t letters = 0;
#pragma GCC unroll 5
        for (uint32_t p = 0; p < Planes; ++p)
            letters |= (load_letters(row + p * bytes_, at) & low_bits(kSlot)) << p * kSlot;
        return letters;
    }

    [[nodiscard, gnu::always_inline]] size_t code(uint64_t word) const {
        return (word & inside_) * factor_ >> shift_;
    }

private:
    size_t bytes_;
    unsigned shift_;
    uint64_t inside_ = 0;
    uint64_t factor_ = 0;
};

template <uint32_t Planes>
void mark_in(const FieldTable& table, uint32_t segment, Rows rows, uint32_t count, uint32_t lane) {
    constexpr uint32_t kStep = 8;
    static_assert(kStep - 1 + widest_field(Planes) <= 64 / Planes);
    const FieldCodes<Planes> codes(table, rows);
    const int64_t start =
        (int64_t{segment} << table.segment_bits) - table.reach + int64_t{rows.length / 2};
    const int64_t first = start + table.low;
    const int64_t end = smaller(start + (int64_t{1} << table.segment_bits) + table.high,
                                int64_t{rows.length} - table.width + 1);
    auto* const lines =
        reinterpret_cast<uint8_t*>(table.missing + (size_t{segment} << table.code_bits));
    for (uint32_t i = 0; i < count; ++i, ++lane) {
        const uint8_t* const row = rows[i];
        uint8_t* const own = lines + lane / 8;
        const auto others = static_cast<uint8_t>(~(1U << lane % 8));
        for (int64_t at = first < 0 ? 0 : first; at < end; at += kStep) {
            uint64_t word = codes.word(row, static_cast<uint32_t>(at));
            for (auto n = smaller<int64_t>(end - at, kStep); n > 0; --n, word >>= 1)
                own[codes.code(word) * sizeof(TileBits)] &= others;
        }
    }
}

inline void mark_fields(const FieldTable& table, uint32_t segment, Rows rows, uint32_t count,
                        uint32_t lane) {
    (rows.planes == kLowPlanes ? mark_in<kLowPlanes> : mark_in<kAllPlanes>)(table, segment, rows,
                                                                            count, lane);
}

template <uint32_t Planes>
class FieldCounter {
    using V = Lanes<uint64_t>;
    using Codes = FieldCodes<Planes>;

public:
    FieldCounter(const FieldTable& table, const FieldCount& job)
        : counter_(job.errors),
          table_(table),
          codes_(table, job.rows),
          bytes_(plane_bytes(job.rows.length)) {
        const uint32_t middle = job.rows.length / 2;
        const uint32_t free = smaller(table.free, job.rows.length);
        begin_ = free + job.reach < middle ? middle - job.reach : free;
        const uint32_t end = smaller(job.rows.length - free, middle + job.reach);
        end_ = end < table.width ? 0 : end - table.width + 1;
        origin_ = table.reach - middle;
    }

    // Inlined, or the compiler would drop it as a call without effect.
    [[gnu::always_inline]] void prefetch(const uint8_t* row) const {
        if (bytes_ <= 64) return;  // then the rows are a stream, which the processor follows
        for (size_t p = 0; p < Planes; ++p) {
            for (size_t at = begin_ / 8; at < end_ / 8 + 64; at += 64)
                __builtin_prefetch(row + p * bytes_ + at);
        }
    }

    // The fields lie side by side.
    bool on_grid(const uint8_t* row, TileBits& partners) {
        static constexpr TileBits kNowhere{};
        counter_.reset();
        for (uint32_t at = begin_; at < end_;) {
            const TileBits* lines[kFieldsPerStep];
            uint64_t word = 0;
#pragma GCC unroll 8
            for (uint32_t i = 0; i < kFieldsPerStep; ++i, at += table_.width) {
                word = i % Codes::kFieldsInWord == 0 ? codes_.word(row, at) : word >> table_.width;
                lines[i] = at < end_ ? line(word, at) : &kNowhere;
            }
            if (!counter_.add(lines, partners)) return false;
        }
        return true;
    }

    // Each row of the tile takes every missing field that starts after the last one that it took.
    // That is at most one in each step of a field's width, and taken[j] has the rows that took one
    // at one of the first j + 1 letters of a step.
    bool sliding(const uint8_t* row, TileBits& partners) {
        constexpr size_t kVectors = TileCounter::kVectors;
        V taken[widest_field(Planes)][kVectors];
        std::memset(static_cast<void*>(taken), 0, sizeof taken);
        counter_.reset();
        for (uint32_t at = begin_; at < end_;) {
            TileBits steps[kFieldsPerStep];
            const TileBits* lines[kFieldsPerStep];
            for (uint32_t i = 0; i < kFieldsPerStep; ++i) {
                V any[kVectors];
                V busy[kVectors];
#pragma GCC unroll 8
                for (size_t v = 0; v < kVectors; ++v) {
                    any[v] = splat<uint64_t>(0);
                    busy[v] = taken[table_.width - 1][v];
                }
                uint64_t word = codes_.word(row, at);
                for (uint32_t j = 0; j < table_.width && at < end_; ++j, ++at, word >>= 1) {
                    const TileBits& missing = *line(word, at);
#pragma GCC unroll 8
                    for (size_t v = 0; v < kVectors; ++v) {
                        const V blocked = busy[v] ^ taken[j][v];
                        any[v] = any[v] | (TileCounter::vector_of(missing, v) & ~blocked);
                        taken[j][v] = any[v];
                    }
                }
#pragma GCC unroll 8
                for (size_t v = 0; v < kVectors; ++v)
                    any[v].store_unaligned(steps[i].words + v * V::size);
                lines[i] = &steps[i];
            }
            if (!counter_.add(lines, partners)) return false;
        }
        return true;
    }

private:
    [[nodiscard, gnu::always_inline]] const TileBits* line(uint64_t word, uint32_t at) const {
        return table_.missing +
               (size_t{(at + origin_) >> table_.segment_bits} << table_.code_bits) +
               codes_.code(word);
    }

    TileCounter counter_;
    FieldTable table_;
    Codes codes_;
    size_t bytes_;     // of a plane
    uint32_t begin_;   // where the first field starts
    uint32_t end_;     // and no field does
    uint32_t origin_;  // the place in the table of letter 0, modulo 2^32
};

template <uint32_t Planes>
FieldsLeft count_in(const FieldTable& table, const FieldCount& job) {
    constexpr size_t kLookAhead = 3;
    FieldCounter<Planes> counter(table, job);
    FieldsLeft left{0, 0};
    for (size_t i = 0; i < job.count; ++i) {
        counter.prefetch(job.rows[job.chosen[smaller(i + kLookAhead, job.count - 1)]]);
        const uint8_t* const row = job.rows[job.chosen[i]];
        TileBits partners = job.partners[i];
        if (!(job.sliding ? counter.sliding(row, partners) : counter.on_grid(row, partners)))
            continue;
        job.chosen[left.rows] = job.chosen[i];
        job.partners[left.rows++] = partners;
#pragma GCC unroll 8
        for (const uint64_t word : partners.words)
            left.pairs += static_cast<unsigned>(__builtin_popcountll(word));
    }
    return left;
}

inline FieldsLeft count_fields(const FieldTable& table, const FieldCount& job) {
    return (job.rows.planes == kLowPlanes ? count_in<kLowPlanes> : count_in<kAllPlanes>)(table,
                                                                                         job);
}

}  // namespace
}  // namespace slidesort::kernels
