// A filter as the sieve calls it. Only this much is compiled for each filter, of which there are
// many.
#pragma once

#include <type_traits>

#include "kernels/filters.hpp"

namespace slidesort::kernels {
namespace {

// The mismatches that a filter reads. `shifted` holds the right rows as [word][diagonal][plane],
// and left(plane, word) is that word of the left row in each lane.
template <uint32_t Planes, class V, class Left>
auto mismatches_of(const V* shifted, uint32_t diagonals, Left left) {
    return [left, shifted, diagonals](size_t word, size_t k) {
        const V* right = shifted + (word * diagonals + k) * Planes;
        V differ = right[0] ^ left(0, word);
#pragma GCC unroll 4
        for (uint32_t p = 1; p < Planes; ++p) differ = differ | (right[p] ^ left(p, word));
        return differ;
    };
}

// One row for all lanes. `bytes` are those of a plane.
template <class T>
auto in_all_lanes(const uint8_t* row, size_t bytes) {
    return [row, bytes](size_t plane, size_t word) {
        return splat<T>(load<T>(row + plane * bytes + word * sizeof(T)));
    };
}

// A row for each lane, laid out as [word][plane][lane].
template <uint32_t Planes, class T>
auto in_each_lane(const T* lanes) {
    return [lanes](size_t plane, size_t word) {
        return Lanes<T>::load_unaligned(lanes + (word * Planes + plane) * Lanes<T>::size);
    };
}

// Consecutive left rows, each against the right rows in the lanes.
struct RowRun {
    const uint8_t* rows;
    size_t bytes;  // of a plane
    uint32_t count;
    uint64_t occupied;  // the lanes that hold a row
};

template <class T>
class SieveFilter {
public:
    SieveFilter() = default;
    SieveFilter(const SieveFilter&) = delete;
    SieveFilter& operator=(const SieveFilter&) = delete;

    // A bit for each row that passes in some lane. `lanes` gets the lanes in which each does.
    virtual uint64_t hits(const Lanes<T>* shifted, const RowRun& run, uint32_t* lanes) const = 0;
    // The lanes that pass, each with its own left row. `distances` gets theirs, if they are known.
    virtual uint64_t measure(const Lanes<T>* shifted, const T* left, T* distances) const = 0;

protected:
    ~SieveFilter() = default;
};

template <class T, uint32_t Planes, class Filter>
class SieveFilterOf final : public SieveFilter<T> {
    using V = Lanes<T>;

public:
    SieveFilterOf(Rows left, Rows right, Band band) : filter_(left, right, band) {}

    uint64_t hits(const V* shifted, const RowRun& run, uint32_t* lanes) const override {
        if constexpr (std::is_same_v<Filter, FieldBound<T>>) {
            if (filter_.words() == 1 && filter_.diagonals() <= kMostHeldDiagonals)
                return hits_in_one_word(shifted, run, lanes);
        }
        const Filter filter = filter_;
        return hits_of(run, lanes, [&](auto left) __attribute__((always_inline)) {
            return filter.passing(mismatches_of<Planes>(shifted, filter.diagonals(), left));
        });
    }

    uint64_t measure(const V* shifted, const T* left, T* distances) const override {
        V found = splat<T>(0);
        const uint64_t lanes = filter_.measure(
            mismatches_of<Planes>(shifted, filter_.diagonals(), in_each_lane<Planes>(left)), found);
        found.store_unaligned(distances);
        return lanes;
    }

private:
    // Short rows have a wavefront for the other narrow bands.
    static constexpr uint32_t kMostHeldDiagonals = sizeof(T) == 8 && Planes == kLowPlanes ? 8 : 1;

    // Appending hits to a list would make each store's address wait for the row before.
    template <class Passing>
    [[gnu::always_inline]] static uint64_t hits_of(RowRun run, uint32_t* lanes,
                                                   const Passing& passing) {
        const size_t bytes = sizeof(T) < 8 ? sizeof(T) : run.bytes;
        uint64_t hits = 0;
        for (uint32_t i = run.count; i-- > 0;) {
            lanes[i] = static_cast<uint32_t>(
                run.occupied & passing(in_all_lanes<T>(run.rows + i * Planes * bytes, bytes)));
            hits = 2 * hits + (lanes[i] != 0 ? 1 : 0);
        }
        return hits;
    }

    // With a constant band the shifted words stay in registers.
    template <uint32_t Diagonals = 1>
    uint64_t hits_in_one_word(const V* shifted, const RowRun& run, uint32_t* lanes) const {
        if constexpr (Diagonals < kMostHeldDiagonals) {
            if (filter_.diagonals() > Diagonals)
                return hits_in_one_word<Diagonals + 1>(shifted, run, lanes);
        }
        V right[Diagonals * Planes];
#pragma GCC unroll 16
        for (size_t i = 0; i < size_t{Diagonals} * Planes; ++i) right[i] = shifted[i];
        const Filter filter = filter_;
        return hits_of(run, lanes, [&](auto left) __attribute__((always_inline)) {
            return filter.template passing_one_word<Diagonals>(
                mismatches_of<Planes>(right, Diagonals, left));
        });
    }

    Filter filter_;
};

}  // namespace
}  // namespace slidesort::kernels
