// Gotoh's affine-gap dynamic program inside a band, one pair per 16-bit lane.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lane_rows.hpp"

namespace slidesort::kernels {
namespace {

// Hands out the letters of each lane's row one at a time, as codes.
class LetterStream {
    using V = Lanes<uint16_t>;

public:
    LetterStream(LaneRows<uint16_t>& rows, uint32_t planes) : rows_(rows), planes_(planes) {}

    V next() {
        V code = splat<uint16_t>(0);
        for (uint32_t p = 0; p < planes_; ++p) {
            if (at_ % 16 == 0) words_[p] = rows_.word(p, at_ / 16);
            code = (code + code) | (words_[p] & splat<uint16_t>(1));
            words_[p] = shift_down(words_[p], 1);
        }
        ++at_;
        return code;
    }

private:
    V words_[kAllPlanes]{};
    LaneRows<uint16_t>& rows_;
    uint32_t planes_;
    int32_t at_ = 0;
};

// For GotohBand's three columns.
inline size_t gotoh_scratch(Band band) {
    return 3 * (size_t{band.diagonals()} + 1) * sizeof(Lanes<uint16_t>);
}

// Costs saturate at limit + 1. Index k is the cell on diagonal low + k of the current column.
class GotohBand {
    using V = Lanes<uint16_t>;

public:
    GotohBand(const Batch& batch, const Penalties& penalties, void* scratch)
        : batch_(batch),
          over_(penalties.limit + 1),
          mismatch_(smaller(penalties.mismatch, over_)),
          open_(smaller(penalties.gap_open, over_)),
          extend_(smaller(penalties.gap_extend, over_)),
          width_(batch.band.diagonals()),
          best_(static_cast<V*>(scratch)),
          left_gap_(best_ + width_ + 1),
          letters_(left_gap_ + width_ + 1) {}

    V operator()(LaneRows<uint16_t>& left_rows, LaneRows<uint16_t>& right_rows) const {
        const auto above = static_cast<uint32_t>(-batch_.band.low);
        LetterStream left(left_rows, batch_.left.planes);
        LetterStream right(right_rows, batch_.right.planes);
        for (uint32_t k = 0; k <= width_; ++k) {
            const bool inside = k >= above && k < width_;
            const uint32_t cost = k == above ? 0 : smaller(open_ + (k - above) * extend_, over_);
            best_[k] = splat<uint16_t>(inside ? cost : over_);
            left_gap_[k] = splat<uint16_t>(over_);
            letters_[k] = inside ? right.next() : splat<uint16_t>(0);
        }
        for (uint32_t j = 0; j < batch_.left.length; ++j) {
            letters_[width_] = right.next();
            if (at_most<uint16_t>(advance(left.next()), over_ - 1) == 0) break;
        }
        return best_[above + batch_.right.length - batch_.left.length];
    }

private:
    // One column; returns its least cost.
    [[nodiscard]] V advance(V letter) const {
        const V over = splat<uint16_t>(over_);
        const V open = splat<uint16_t>(open_);
        const V extend = splat<uint16_t>(extend_);
        const V mismatch = splat<uint16_t>(mismatch_);
        V right_gap = over;
        V least = over;
        for (uint32_t k = 0; k < width_; ++k) {
            const V differs = splat<uint16_t>(0) - min(letters_[k] ^ letter, splat<uint16_t>(1));
            letters_[k] = letters_[k + 1];
            const V left_gap = min(min(best_[k + 1] + open, left_gap_[k + 1]) + extend, over);
            const V cell = min(min(best_[k] + (differs & mismatch), right_gap), left_gap);
            left_gap_[k] = left_gap;
            best_[k] = cell;
            right_gap = min(cell + open, right_gap) + extend;
            least = min(least, cell);
        }
        return least;
    }

    const Batch& batch_;
    uint32_t over_;
    uint32_t mismatch_;
    uint32_t open_;
    uint32_t extend_;
    uint32_t width_;
    V* best_;
    V* left_gap_;  // the best cost that ends with a left letter against a gap
    V* letters_;   // the right letter that each cell of the column reads
};

inline void gotoh(const Batch& batch, const Penalties& penalties, void* scratch) {
    measure_by_lanes<uint16_t>(batch, GotohBand(batch, penalties, scratch));
}

}  // namespace
}  // namespace slidesort::kernels
