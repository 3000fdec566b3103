// Where each letter code matches the targets of an infix search, a target in each lane.
#pragma once

#include "kernels/band_letters.hpp"

namespace slidesort::kernels {
namespace {

inline constexpr uint32_t kLowCodes = 1U << kLowPlanes;
inline constexpr uint32_t kAllCodes = 1U << kAllPlanes;

// For a word of target letters: where each code matches, and last, where a letter that matches
// nothing does.
template <class T, uint32_t Codes>
struct MatchMasks {
    Lanes<T> of[Codes + 1];
};

// The letters of the targets, a word at a time.
template <class T, uint32_t Codes>
class TargetLetters {
    using V = Lanes<T>;
    using Wide = Lanes<uint64_t>;
    static constexpr size_t kSublanes = 64 / kBits<T>;
    static constexpr size_t kPlanes = Codes == kLowCodes ? kLowPlanes : kAllPlanes;
    // After the planes: the letters that one of the codes can match, and those that match any code.
    static constexpr size_t kMatchable = kPlanes;
    static constexpr size_t kFree = kPlanes + 1;

public:
    TargetLetters(const InfixSearch& search, const InfixBand* bands, size_t count)
        : search_(search), bands_(bands), count_(count) {}

    // Outside the target, a query letter is an edit if the query is the inner one, and otherwise
    // free.
    void next(MatchMasks<T, Codes>& masks) {
        const size_t sublane = offset_ / kBits<T> % kSublanes;
        if (sublane == 0) fetch();
        offset_ += kBits<T>;
        V row[kFree + 1];
        for (size_t i = 0; i <= kFree; ++i)
            std::memcpy(static_cast<void*>(&row[i]), &rows_[i][sublane], sizeof(V));
        const V free = row[kFree];
        const auto pair = [&](size_t p, uint32_t code) __attribute__((always_inline)) {
            return ((code & 1) != 0 ? row[p] : ~row[p]) &
                   ((code & 2) != 0 ? row[p + 1] : ~row[p + 1]);
        };
        const V low[4] = {pair(0, 0), pair(0, 1), pair(0, 2), pair(0, 3)};
#pragma GCC unroll 8
        for (uint32_t upper = 0; upper < Codes / 4; ++upper) {
            const V high = [&]() __attribute__((always_inline)) {
                if constexpr (Codes == kAllCodes) {
                    return row[kMatchable] & pair(2, upper) & (upper >= 4 ? row[4] : ~row[4]);
                } else {
                    return row[kMatchable];
                }
            }();
#pragma GCC unroll 4
            for (uint32_t code = 0; code < 4; ++code)
                masks.of[4 * upper + code] = (low[code] & high) | free;
        }
        masks.of[Codes] = free;
    }

private:
    void fetch() {
        for (size_t sublane = 0; sublane < kSublanes; ++sublane) {
            if (sublane * Wide::size >= count_) {
                for (auto& row : rows_) row[sublane] = splat<uint64_t>(0);
            } else if (Codes == kAllCodes || search_.planes == kAllPlanes) {
                fetch_sublane<kAllPlanes>(sublane);
            } else if constexpr (Codes == kLowCodes) {
                fetch_sublane<kLowPlanes>(sublane);
            }
        }
        for (auto& row : rows_) transpose_sublanes(row);
    }

    template <uint32_t Stored>
    void fetch_sublane(size_t sublane) {
        const size_t first = sublane * Wide::size;
        const auto letters = LaneLetters<Stored>::template fetch<true>(
            search_.letters, bands_ + first, count_ - first, static_cast<int64_t>(offset_));
        Wide matchable = letters.real & ~letters.before;
        rows_[kFree][sublane] = ~matchable & make_lanes([&](size_t lane) {
            return 0 -
                   static_cast<uint64_t>(bands_[smaller(first + lane, count_ - 1)].target_in_query);
        });
        for (size_t p = 0; p < kPlanes; ++p) rows_[p][sublane] = letters.plane[p];
        for (size_t p = kPlanes; p < Stored; ++p) matchable = matchable & ~letters.plane[p];
        rows_[kMatchable][sublane] = matchable;
    }

    Wide rows_[kFree + 1][kSublanes];
    const InfixSearch& search_;
    const InfixBand* bands_;
    size_t count_;
    size_t offset_ = 0;
};

}  // namespace
}  // namespace slidesort::kernels
