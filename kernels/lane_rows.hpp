// The rows of a batch of pairs, one pair per lane, read a word at a time as an alignment advances.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

template <class T>
class LaneRows {
    using Wide = Lanes<uint64_t>;
    // The words that one 64-bit load per lane yields.
    static constexpr size_t kWords = Lanes<T>::size / Wide::size;

public:
    static constexpr size_t kLanes = Lanes<T>::size;

    // Spare lanes repeat the last pair.
    LaneRows(Rows rows, const Candidate* pairs, size_t count, uint32_t Candidate::* side)
        : data_(rows.data), bytes_(plane_bytes(rows.length)), planes_(rows.planes) {
        const size_t stride = rows.stride();
        for (size_t lane = 0; lane < Lanes<T>::size; ++lane) {
            offsets_[lane % kWords][lane / kWords] = pairs[smaller(lane, count - 1)].*side * stride;
        }
    }

    // Word `index` of a plane. Letters before the first and after the last are arbitrary.
    [[gnu::always_inline]] Lanes<T> word(size_t plane, int32_t index) {
        const auto word = static_cast<size_t>(index);
        if (index < 0 || word * sizeof(T) >= bytes_) return splat<T>(0);
        if constexpr (sizeof(T) == 8)
            return load_lanes(data_ + plane * bytes_ + 8 * word, offsets_[0]);
        if (word / kWords != loaded_) load_words(word / kWords);
        return words_[plane][word % kWords];
    }

private:
    // A load gives kWords words of one row, but a vector needs the same word of many rows. So each
    // square of kWords by kWords words is transposed in place.
    void load_words(size_t square_number) {
        loaded_ = square_number;
        for (size_t p = 0; p < planes_; ++p) {
            const uint8_t* from = data_ + p * bytes_ + square_number * kWords * sizeof(T);
            Wide square[kWords];
#pragma GCC unroll 4
            for (size_t w = 0; w < kWords; ++w) square[w] = load_lanes(from, offsets_[w]);
            transpose_sublanes(square);
#pragma GCC unroll 4
            for (size_t w = 0; w < kWords; ++w)
                std::memcpy(&words_[p][w].data, &square[w].data, sizeof(Lanes<T>));
        }
    }

    Lanes<T> words_[kAllPlanes][kWords];
    size_t offsets_[kWords][Wide::size];
    const uint8_t* data_;
    size_t bytes_;
    size_t planes_;
    size_t loaded_ = ~size_t{0};
};

// Sets the distance of every pair to measure(left rows, right rows), a vector at a time.
template <class T, class InLanes = LaneRows<T>, class Measure>
void measure_by_lanes(const Batch& batch, Measure measure) {
    for (size_t at = 0; at < batch.count; at += InLanes::kLanes) {
        Candidate* pairs = batch.pairs + at;
        const size_t count = smaller(batch.count - at, InLanes::kLanes);
        T distances[InLanes::kLanes];
        InLanes left(batch.left, pairs, count, &Candidate::left);
        InLanes right(batch.right, pairs, count, &Candidate::right);
        measure(left, right).store_unaligned(distances);
        for (size_t lane = 0; lane < count; ++lane) {
            pairs[lane].distance = static_cast<uint32_t>(distances[lane]);
        }
    }
}

// The word that holds a possibly negative letter position, and the bit within that word.
template <class T>
constexpr int32_t word_of(int32_t position) {
    return position >> __builtin_ctz(kBits<T>);
}

template <class T>
constexpr unsigned bit_of(int32_t position) {
    return static_cast<unsigned>(position) % kBits<T>;
}

}  // namespace
}  // namespace slidesort::kernels
