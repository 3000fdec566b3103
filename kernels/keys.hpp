// Hashes of blocks, by which the pattern tree splits rows.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// `width` letters of a plane, from letter `at`.
inline uint64_t letters_at(const uint8_t* plane, uint32_t at, uint32_t width) {
    return load_letters(plane, at) & low_bits(width);
}

inline uint64_t mix(uint64_t value) { return (value ^ value >> 32) * 0x9E3779B97F4A7C15; }

template <uint32_t Planes>
[[gnu::always_inline]] inline uint64_t hash_letters(const uint8_t* row, size_t bytes, uint32_t at,
                                                    uint32_t width) {
    constexpr uint64_t factors[] = {1, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB, 0xD6E8FEB86659FD93,
                                    0xC2B2AE3D27D4EB4F};
    uint64_t sum = 0;
#pragma GCC unroll 5
    for (uint32_t p = 0; p < Planes; ++p)
        sum += letters_at(row + p * bytes, at, width) * factors[p];
    return sum;
}

template <uint32_t Planes>
void keys_of(Rows rows, size_t count, uint32_t begin, uint32_t end, uint32_t* keys) {
    const size_t bytes = plane_bytes(rows.length);
    const uint8_t* row = rows.data;
    if (end - begin <= kLoadLetters) {
        for (size_t i = 0; i < count; ++i, row += bytes * Planes) {
            keys[i] = static_cast<uint32_t>(
                mix(hash_letters<Planes>(row, bytes, begin, end - begin)) >> 32);
        }
        return;
    }
    for (size_t i = 0; i < count; ++i, row += bytes * Planes) {
        uint64_t hash = 0;
        for (uint32_t at = begin; at < end; at += kLoadLetters) {
            hash =
                mix(hash + hash_letters<Planes>(row, bytes, at, smaller(end - at, kLoadLetters)));
        }
        keys[i] = static_cast<uint32_t>(hash >> 32);
    }
}

// Up to 16 bases fit in a key. key_of() is one-to-one, so such keys never collide.
inline constexpr uint32_t kKeyLetters = 16;

inline uint32_t key_of(uint32_t low, uint32_t high, uint32_t inside) {
    uint32_t key = ((low & inside) | (high & inside) << kKeyLetters) * 0x9E3779B1U;
    key = (key ^ key >> 15) * 0x85EBCA6BU;
    return key ^ key >> 16;
}

// For rows whose planes are one Word each, in runs that the compiler vectorises. Returns how many
// keys that made.
template <class Word>
size_t short_keys_in_runs(const uint8_t* __restrict rows, size_t count, uint32_t begin,
                          uint32_t inside, uint32_t* __restrict keys) {
    constexpr size_t kKeys = 32;
    for (size_t run = 0; run < count / kKeys; ++run) {
        for (size_t i = 0; i < kKeys; ++i) {
            const uint8_t* row = rows + (run * kKeys + i) * 2 * sizeof(Word);
            keys[run * kKeys + i] =
                key_of(static_cast<uint32_t>(load<Word>(row) >> begin),
                       static_cast<uint32_t>(load<Word>(row + sizeof(Word)) >> begin), inside);
        }
    }
    return count / kKeys * kKeys;
}

inline void short_keys(Rows rows, size_t count, uint32_t begin, uint32_t width, uint32_t* keys) {
    const size_t bytes = plane_bytes(rows.length);
    const auto inside = static_cast<uint32_t>(low_bits(width));
    size_t i = 0;
    if (bytes == 2) i = short_keys_in_runs<uint16_t>(rows.data, count, begin, inside, keys);
    if (bytes == 4) i = short_keys_in_runs<uint32_t>(rows.data, count, begin, inside, keys);
    if (bytes == 8) i = short_keys_in_runs<uint64_t>(rows.data, count, begin, inside, keys);
    for (const uint8_t* at = rows.data + 2 * bytes * i + begin / 8; i < count; ++i, at += 2 * bytes)
        keys[i] = key_of(load<uint32_t>(at) >> begin % 8, load<uint32_t>(at + bytes) >> begin % 8,
                         inside);
}

// Keys of up to 16 letters on all five planes. Four planes of a block fit in a word, and a row of
// up to 16 letters already stores them that way.
inline void short_keys_of_all(Rows rows, size_t count, uint32_t begin, uint32_t width,
                              uint32_t* keys) {
    const size_t bytes = plane_bytes(rows.length);
    const auto fill = [&](auto four_planes) {
        const uint8_t* row = rows.data;
        for (size_t i = 0; i < count; ++i, row += bytes * kAllPlanes) {
            const uint64_t fifth = letters_at(row + 4 * bytes, begin, width) * 0xC2B2AE3D27D4EB4F;
            keys[i] = static_cast<uint32_t>(mix(four_planes(row) + fifth) >> 32);
        }
    };
    if (bytes == 2) {
        const uint64_t inside = low_bits(width) * 0x0001'0001'0001'0001;
        fill([&](const uint8_t* row) { return load<uint64_t>(row) >> begin & inside; });
        return;
    }
    fill([&](const uint8_t* row) {
        uint64_t planes = 0;
#pragma GCC unroll 4
        for (size_t p = 0; p < 4; ++p)
            planes |= letters_at(row + p * bytes, begin, width) << p * kKeyLetters;
        return planes;
    });
}

inline void block_keys(Rows rows, size_t count, uint32_t begin, uint32_t end, uint32_t* keys) {
    if (begin < end && end - begin <= kKeyLetters) {
        (rows.planes == kLowPlanes ? short_keys : short_keys_of_all)(rows, count, begin,
                                                                     end - begin, keys);
    } else if (rows.planes == kLowPlanes) {
        keys_of<kLowPlanes>(rows, count, begin, end, keys);
    } else {
        keys_of<kAllPlanes>(rows, count, begin, end, keys);
    }
}

inline size_t keys_between(const uint32_t* keys, size_t count, uint32_t first, uint32_t last,
                           uint32_t* places) {
    using Keys = Lanes<uint32_t>;
    size_t found = 0;
    for (size_t run = 0; run < count; run += 64) {
        const size_t size = smaller(count - run, size_t{64});
        uint64_t inside = 0;
        for (size_t at = 0; at < size; at += Keys::size) {
            const Keys above = Keys::load_unaligned(keys + run + at) - splat<uint32_t>(first);
            inside |= zero_bits<uint32_t>(min(above, splat<uint32_t>(last - first)) ^ above) << at;
        }
        for (inside &= low_bits(size); inside != 0; inside &= inside - 1)
            places[found++] =
                static_cast<uint32_t>(run) + static_cast<uint32_t>(__builtin_ctzll(inside));
    }
    return found;
}

}  // namespace
}  // namespace slidesort::kernels
