// Lanes<T>, a vector of unsigned T, and the few operations on it that xsimd 8 lacks.
// This is the only file that knows one instruction set from another.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#if !defined(SLIDESORT_SET_scalar)
#include <xsimd/xsimd.hpp>
#endif

namespace slidesort::kernels {
namespace {

using std::int32_t;
using std::size_t;
using std::uint16_t;
using std::uint32_t;
using std::uint64_t;
using std::uint8_t;

template <class T>
constexpr unsigned kBits = sizeof(T) * 8;

#if defined(SLIDESORT_SET_scalar)

// One lane, with as much of xsimd's interface as the kernels use, and no integer promotion.
template <class T>
struct Lanes {
    using value_type = T;
    static constexpr size_t size = 1;
    T data;

    static Lanes load_unaligned(const T* from) { return {*from}; }
    void store_unaligned(T* to) const { *to = data; }
    friend Lanes operator&(Lanes a, Lanes b) { return {static_cast<T>(a.data & b.data)}; }
    friend Lanes operator|(Lanes a, Lanes b) { return {static_cast<T>(a.data | b.data)}; }
    friend Lanes operator^(Lanes a, Lanes b) { return {static_cast<T>(a.data ^ b.data)}; }
    friend Lanes operator+(Lanes a, Lanes b) { return {static_cast<T>(a.data + b.data)}; }
    friend Lanes operator-(Lanes a, Lanes b) { return {static_cast<T>(a.data - b.data)}; }
    friend Lanes operator~(Lanes a) { return {static_cast<T>(~a.data)}; }
    friend Lanes operator<<(Lanes a, int32_t n) { return {static_cast<T>(a.data << n)}; }
    friend Lanes operator>>(Lanes a, int32_t n) { return {static_cast<T>(a.data >> n)}; }
    friend Lanes min(Lanes a, Lanes b) { return a.data < b.data ? a : b; }
};

#elif defined(SLIDESORT_SET_avx512)
template <class T>
using Lanes = xsimd::batch<T, xsimd::avx512bw>;
#elif defined(SLIDESORT_SET_avx2)
template <class T>
using Lanes = xsimd::batch<T, xsimd::avx2>;
#else
template <class T>
using Lanes = xsimd::batch<T, xsimd::neon64>;
#endif

template <class T, class Value>
Lanes<T> splat(Value value) {
    return Lanes<T>(static_cast<T>(value));
}

// Each instruction set supplies:
//   sign_bits(v)   a bit per lane: its top bit
//   zero_bits(v)   a bit per lane: whether it is zero
//   popcount(v)    the number of ones in each lane
#if defined(SLIDESORT_SET_scalar)

template <class T>
uint64_t sign_bits(Lanes<T> v) {
    return v.data >> (kBits<T> - 1);
}

template <class T>
uint64_t zero_bits(Lanes<T> v) {
    return v.data == 0 ? 1 : 0;
}

template <class T>
Lanes<T> popcount(Lanes<T> v) {
    return splat<T>(__builtin_popcountll(v.data));
}

#elif defined(SLIDESORT_SET_avx512)

template <class T>
uint64_t sign_bits(Lanes<T> v) {
    if constexpr (sizeof(T) == 1) return _mm512_movepi8_mask(v);
    if constexpr (sizeof(T) == 2) return _mm512_movepi16_mask(v);
    if constexpr (sizeof(T) == 4) return _mm512_movepi32_mask(v);
    if constexpr (sizeof(T) == 8) return _mm512_movepi64_mask(v);
}

template <class T>
uint64_t zero_bits(Lanes<T> v) {
    if constexpr (sizeof(T) == 1) return _mm512_testn_epi8_mask(v, v);
    if constexpr (sizeof(T) == 2) return _mm512_testn_epi16_mask(v, v);
    if constexpr (sizeof(T) == 4) return _mm512_testn_epi32_mask(v, v);
    if constexpr (sizeof(T) == 8) return _mm512_testn_epi64_mask(v, v);
}

template <class T>
Lanes<T> popcount(Lanes<T> v) {
    const __m512i ones_in = _mm512_set4_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100);
    const Lanes<T> nibble = splat<T>(0x0F0F0F0F0F0F0F0F);
    const __m512i bytes = _mm512_add_epi8(_mm512_shuffle_epi8(ones_in, v & nibble),
                                          _mm512_shuffle_epi8(ones_in, (v >> 4) & nibble));
    if constexpr (sizeof(T) == 8) return _mm512_sad_epu8(bytes, _mm512_setzero_si512());
    const __m512i pairs = _mm512_maddubs_epi16(bytes, _mm512_set1_epi8(1));
    return sizeof(T) == 2 ? pairs : _mm512_madd_epi16(pairs, _mm512_set1_epi16(1));
}

#elif defined(SLIDESORT_SET_avx2)

template <class T>
uint64_t sign_bits(Lanes<T> v) {
    int bits = 0;
    if constexpr (sizeof(T) == 1) bits = _mm256_movemask_epi8(v);
    if constexpr (sizeof(T) == 2) {
        bits = _mm_movemask_epi8(
            _mm_packs_epi16(_mm256_castsi256_si128(v), _mm256_extracti128_si256(v, 1)));
    }
    if constexpr (sizeof(T) == 4) bits = _mm256_movemask_ps(_mm256_castsi256_ps(v));
    if constexpr (sizeof(T) == 8) bits = _mm256_movemask_pd(_mm256_castsi256_pd(v));
    return static_cast<uint32_t>(bits);
}

template <class T>
uint64_t zero_bits(Lanes<T> v) {
    return sign_bits<T>(Lanes<T>((v == splat<T>(0)).data));
}

template <class T>
Lanes<T> popcount(Lanes<T> v) {
    const __m256i ones_in =
        _mm256_broadcastsi128_si256(_mm_set_epi32(0x04030302, 0x03020201, 0x03020201, 0x02010100));
    const Lanes<T> nibble = splat<T>(0x0F0F0F0F0F0F0F0F);
    const __m256i bytes = _mm256_add_epi8(_mm256_shuffle_epi8(ones_in, v & nibble),
                                          _mm256_shuffle_epi8(ones_in, (v >> 4) & nibble));
    if constexpr (sizeof(T) == 8) return _mm256_sad_epu8(bytes, _mm256_setzero_si256());
    const __m256i pairs = _mm256_maddubs_epi16(bytes, _mm256_set1_epi8(1));
    return sizeof(T) == 2 ? pairs : _mm256_madd_epi16(pairs, _mm256_set1_epi16(1));
}

#else

// NEON has no mask instruction: move each top bit to its lane's own place, and add across.
template <class T>
uint64_t sign_bits(Lanes<T> v) {
    if constexpr (sizeof(T) == 1) {
        const uint8x16_t placed =
            vshlq_u8(vshrq_n_u8(v, 7), int8x16_t{0, 1, 2, 3, 4, 5, 6, 7, 0, 1, 2, 3, 4, 5, 6, 7});
        return vaddv_u8(vget_low_u8(placed)) | uint64_t{vaddv_u8(vget_high_u8(placed))} << 8;
    } else if constexpr (sizeof(T) == 2) {
        return vaddvq_u16(vshlq_u16(vshrq_n_u16(v, 15), int16x8_t{0, 1, 2, 3, 4, 5, 6, 7}));
    } else if constexpr (sizeof(T) == 4) {
        return vaddvq_u32(vshlq_u32(vshrq_n_u32(v, 31), int32x4_t{0, 1, 2, 3}));
    } else {
        return vaddvq_u64(vshlq_u64(vshrq_n_u64(v, 63), int64x2_t{0, 1}));
    }
}

template <class T>
uint64_t zero_bits(Lanes<T> v) {
    return sign_bits<T>(Lanes<T>((v == splat<T>(0)).data));
}

template <class T>
Lanes<T> popcount(Lanes<T> v) {
    const uint16x8_t pairs = vpaddlq_u8(vcntq_u8(__builtin_bit_cast(uint8x16_t, v.data)));
    if constexpr (sizeof(T) == 2) return pairs;
    if constexpr (sizeof(T) == 4) return vpaddlq_u16(pairs);
    if constexpr (sizeof(T) == 8) return vpaddlq_u32(vpaddlq_u16(pairs));
}

#endif

// Shifts by a count below the lane width. xsimd's NEON shifts search for a constant to match.
#if defined(SLIDESORT_SET_neon)
template <class V>
V shift_up(V v, unsigned n) {
    return v.data << n;
}
template <class V>
V shift_down(V v, unsigned n) {
    return v.data >> n;
}
#else
template <class V>
V shift_up(V v, unsigned n) {
    return v << static_cast<int32_t>(n);
}
template <class V>
V shift_down(V v, unsigned n) {
    return v >> static_cast<int32_t>(n);
}
#endif

// All ones in the lanes whose top bit is set, and zero in the others.
template <class V>
V sign_fill(V v) {
    using T = typename V::value_type;
#if defined(SLIDESORT_SET_avx2)
    if constexpr (sizeof(T) == 8) return _mm256_cmpgt_epi64(_mm256_setzero_si256(), v);
#endif
    return splat<T>(0) - shift_down(v, kBits<T> - 1);
}

// All ones in the lanes that are zero, and zero in the others.
template <class V>
V zero_fill(V v) {
    using T = typename V::value_type;
#if defined(SLIDESORT_SET_scalar)
    return splat<T>(v.data == 0 ? ~uint64_t{0} : 0);
#elif defined(SLIDESORT_SET_avx512)
    return xsimd::select(v == splat<T>(0), ~splat<T>(0), splat<T>(0));
#else
    return V((v == splat<T>(0)).data);
#endif
}

// a & ~b. The compiler would rearrange a chain of these into more operations.
template <class V>
V and_not(V a, V b) {
#if defined(SLIDESORT_SET_avx2)
    return _mm256_andnot_si256(b, a);
#else
    return a & ~b;
#endif
}

// The lane's worth of bits that starts `n` bits into the double word high:low.
template <class V>
V funnel(V low, V high, unsigned n) {
    return shift_down(low, n) | shift_up(high + high, kBits<typename V::value_type> - 1 - n);
}

constexpr uint64_t low_bits(size_t n) { return n >= 64 ? ~uint64_t{0} : (uint64_t{1} << n) - 1; }

template <class T>
constexpr T smaller(T a, T b) {
    return a < b ? a : b;
}

template <class T>
T load(const uint8_t* from) {
    T value;
    std::memcpy(&value, from, sizeof value);
    return value;
}

// Lane i is word(i). The vector is put together in registers: a load of it would have to wait for
// narrow stores to reach the cache.
template <class Word>
[[gnu::always_inline]] inline Lanes<uint64_t> make_lanes(const Word& word) {
    return [&]<size_t... Lane>(std::index_sequence<Lane...>) __attribute__((always_inline)) {
        return Lanes<uint64_t>{word(Lane)...};
    }(std::make_index_sequence<Lanes<uint64_t>::size>());
}

[[gnu::always_inline]] inline Lanes<uint64_t> load_lanes(const uint8_t* base,
                                                         const size_t* offsets) {
    return make_lanes([=](size_t lane) { return load<uint64_t>(base + offsets[lane]); });
}

// Shifts each lane by its own count, which is below 64.
inline Lanes<uint64_t> shift_each_up(Lanes<uint64_t> v, Lanes<uint64_t> counts) {
#if defined(SLIDESORT_SET_scalar) || defined(SLIDESORT_SET_neon)
    return {v.data << counts.data};
#else
    return v << counts;
#endif
}

inline Lanes<uint64_t> shift_each_down(Lanes<uint64_t> v, Lanes<uint64_t> counts) {
#if defined(SLIDESORT_SET_scalar) || defined(SLIDESORT_SET_neon)
    return {v.data >> counts.data};
#else
    return v >> counts;
#endif
}

// In each 64-bit lane, sublane j of vector i changes places with sublane i of vector j.
template <size_t Sublanes>
[[gnu::always_inline]] inline void transpose_sublanes(Lanes<uint64_t> (&vectors)[Sublanes]) {
#pragma GCC unroll 2
    for (size_t step = Sublanes / 2; step > 0; step /= 2) {
        const auto bits = static_cast<unsigned>(step * 64 / Sublanes);
        const auto lower = splat<uint64_t>(~uint64_t{0} / (low_bits(bits) + 2));
#pragma GCC unroll 4
        for (size_t i = 0; i < Sublanes; ++i) {
            if ((i & step) != 0) continue;
            const auto differ = (shift_down(vectors[i], bits) ^ vectors[i + step]) & lower;
            vectors[i + step] = vectors[i + step] ^ differ;
            vectors[i] = vectors[i] ^ shift_up(differ, bits);
        }
    }
}

// Stores the lanes whose bits are set side by side, and may write a whole vector.
inline void store_selected(Lanes<uint32_t> v, uint64_t lanes, uint32_t* to) {
#if defined(SLIDESORT_SET_avx512)
    _mm512_storeu_si512(to, _mm512_maskz_compress_epi32(static_cast<__mmask16>(lanes), v));
#elif defined(SLIDESORT_SET_avx2)
    static constexpr struct Orders {
        uint8_t of[256][8] = {};
        constexpr Orders() {
            for (unsigned bits = 0; bits < 256; ++bits) {
                for (uint8_t lane = 0, count = 0; lane < 8; ++lane) {
                    if ((bits >> lane & 1) != 0) of[bits][count++] = lane;
                }
            }
        }
    } kOrders;
    const __m256i order = _mm256_cvtepu8_epi32(_mm_cvtsi64_si128(load<int64_t>(kOrders.of[lanes])));
    Lanes<uint32_t>(_mm256_permutevar8x32_epi32(v, order)).store_unaligned(to);
#else
    uint32_t all[Lanes<uint32_t>::size];
    v.store_unaligned(all);
    for (size_t lane = 0; lane < Lanes<uint32_t>::size; ++lane) {
        *to = all[lane];
        to += lanes >> lane & 1;
    }
#endif
}

// The lanes that hold at most `limit`. Both are below half of T's range.
template <class T>
uint64_t at_most(Lanes<T> v, uint32_t limit) {
    return sign_bits<T>(v - splat<T>(limit + 1));
}

// A bit for each of 64 bytes: `test` maps a vector of bytes to a bit per lane.
template <class Test>
uint64_t byte_bits(const void* bytes, Test test) {
    using Bytes = Lanes<uint8_t>;
    uint64_t bits = 0;
#pragma GCC unroll 4
    for (size_t i = 0; i < 64; i += Bytes::size) {
        bits |= test(Bytes::load_unaligned(static_cast<const uint8_t*>(bytes) + i)) << i;
    }
    return bits;
}

// Bit `bit` of each of 64 bytes.
inline uint64_t bit_plane(const void* bytes, unsigned bit) {
    return ~byte_bits(bytes,
                      [bit](auto v) { return zero_bits<uint8_t>(v & splat<uint8_t>(1U << bit)); });
}

}  // namespace
}  // namespace slidesort::kernels
