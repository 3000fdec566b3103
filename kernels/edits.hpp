// Two ways to count the edits of a pair that are quicker than Myers' where the edits are few.
#pragma once

#include "kernels/filters.hpp"
#include "kernels/kernels.hpp"
#include "kernels/lane_rows.hpp"

namespace slidesort::kernels {
namespace {

template <uint32_t Planes>
void hamming_in(const Batch& given) {
    const Batch batch = given;
    const size_t bytes = plane_bytes(batch.left.length);
    for (size_t i = 0; i < batch.count; ++i) {
        const uint8_t* left = batch.left[batch.pairs[i].left];
        const uint8_t* right = batch.right[batch.pairs[i].right];
        uint32_t count = 0;
        for (uint32_t at = 0; at < batch.left.length; at += 64) {
            uint64_t differ = 0;
#pragma GCC unroll 5
            for (size_t p = 0; p < Planes; ++p)
                differ |= load<uint64_t>(left + p * bytes + at / 8) ^
                          load<uint64_t>(right + p * bytes + at / 8);
            count += static_cast<uint32_t>(
                __builtin_popcountll(differ & low_bits(batch.left.length - at)));
        }
        batch.pairs[i].distance = count;
    }
}

inline void hamming(const Batch& batch) {
    (batch.left.planes == kLowPlanes ? hamming_in<kLowPlanes> : hamming_in<kAllPlanes>)(batch);
}

// The wavefront of filters.hpp on listed pairs. Only the step for one word is made for each number
// of errors and each surplus.
class ListedWavefront {
    using V = Lanes<uint64_t>;

    struct Word {
        V left[kAllPlanes];
        V right[kAllPlanes][3];  // the words before, at and after the left one
        V inside;                // the left letters that exist
        uint32_t planes;
    };

public:
    explicit ListedWavefront(const Batch& batch)
        : errors_(batch.band.errors),
          length_(batch.left.length),
          surplus_(batch.right.length - batch.left.length) {
        choose_wavefront<1, 0>(errors_, surplus_,
                               [&]<int Errors, int Surplus> { step_ = step<Errors, Surplus>; });
    }

    template <uint32_t Planes>
    void measure(const Batch& batch) {
        const size_t left_bytes = plane_bytes(length_);
        const size_t right_bytes = plane_bytes(length_ + surplus_);
        const uint32_t above = (errors_ - surplus_) / 2;
        const size_t diagonals = surplus_ + 2 * above + 1;
        const V* const at_corner = open_ + above + surplus_;
        Word word{};
        word.planes = Planes;
        for (size_t first = 0; first < batch.count; first += V::size) {
            Candidate* const pairs = batch.pairs + first;
            const size_t count = smaller(batch.count - first, V::size);
            size_t left[V::size];
            size_t right[V::size];
#pragma GCC unroll 8
            for (size_t lane = 0; lane < V::size; ++lane) {
                left[lane] = pairs[smaller(lane, count - 1)].left * Planes * left_bytes;
                right[lane] = pairs[smaller(lane, count - 1)].right * Planes * right_bytes;
            }
#pragma GCC unroll 5
            for (size_t p = 0; p < Planes; ++p)
                word.right[p][2] = load_lanes(batch.right.data + p * right_bytes, right);
            bool alive = true;
            for (uint32_t at = 0; alive && at < length_; at += 64) {
#pragma GCC unroll 5
                for (size_t p = 0; p < Planes; ++p) {
                    word.left[p] = load_lanes(batch.left.data + p * left_bytes + at / 8, left);
                    word.right[p][0] = word.right[p][1];
                    word.right[p][1] = word.right[p][2];
                    word.right[p][2] =
                        load_lanes(batch.right.data + p * right_bytes + at / 8 + 8, right);
                }
                word.inside = splat<uint64_t>(low_bits(length_ - at));
                step_(word, splat<uint64_t>(at == 0 ? ~uint64_t{0} : 0), open_);
                alive = sign_bits<uint64_t>(at_corner[errors_ * diagonals]) != 0;
            }
            V distance = splat<uint64_t>(errors_ + 1);
            for (size_t e = surplus_; e <= errors_; ++e)
                distance = distance + at_corner[e * diagonals];
            uint64_t distances[V::size];
            distance.store_unaligned(distances);
            for (size_t lane = 0; lane < count; ++lane)
                pairs[lane].distance = static_cast<uint32_t>(distances[lane]);
        }
    }

private:
    template <int Errors, int Surplus>
    static void step(const Word& word, V first, V* open) {
        using Cells = Wavefront<uint64_t, Errors, Surplus>;
        V differ[Cells::kDiagonals];
#pragma GCC unroll 8
        for (V& bits : differ) bits = splat<uint64_t>(0);
        for (uint32_t p = 0; p < word.planes; ++p) {
#pragma GCC unroll 8
            for (int k = 0; k < Cells::kDiagonals; ++k) {
                const int diagonal = k - Cells::kAbove;
                const V* const right = word.right[p] + (diagonal < 0 ? 0 : 1);
                const V letters = diagonal == 0
                                      ? right[0]
                                      : funnel(right[0], right[1], bit_of<uint64_t>(diagonal));
                differ[k] = differ[k] | (word.left[p] ^ letters);
            }
        }
        differ[Cells::kAbove + Surplus] = differ[Cells::kAbove + Surplus] & word.inside;
        Cells::for_each_cell(differ, [&](int e, int k, V y) __attribute__((always_inline)) {
            V& cell = open[e * Cells::kDiagonals + k];
            const V less = y + (cell | first);
            cell = sign_fill(and_not(less, y));
            return less;
        });
    }

    uint32_t errors_;
    uint32_t length_;
    uint32_t surplus_;
    void (*step_)(const Word&, V, V*) = nullptr;
    V open_[(kMostWavefrontErrors + 1) * (kMostWavefrontErrors + 1)]{};  // [errors][diagonal]
};

inline void wavefront(const Batch& batch) {
    ListedWavefront cells(batch);
    batch.left.planes == kLowPlanes ? cells.measure<kLowPlanes>(batch)
                                    : cells.measure<kAllPlanes>(batch);
}

}  // namespace
}  // namespace slidesort::kernels
