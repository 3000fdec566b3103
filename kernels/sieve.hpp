// The leaves of the pattern tree: a filter on every pair, then the probes that make a pair
// canonical.
//
// The lanes hold right rows, shifted once onto each diagonal. A large bunch broadcasts its left
// rows against them one by one; the pairs of small bunches are pooled, each with its own left row.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/lane_rows.hpp"
#include "kernels/probes.hpp"
#include "kernels/sieve_filter.hpp"

namespace slidesort::kernels {
namespace {

// Rows whose shifted words would take more vectors than this are probed one pair at a time.
inline constexpr size_t kMaxShiftedVectors = 4096;
// Bunches of at most this many pairs would leave most lanes idle, and are pooled.
inline constexpr size_t kPooledPairs = 12;
// Left rows are filtered in runs, so that the loop over a run has no unpredictable branch.
inline constexpr uint32_t kRun = 64;

inline size_t words_of(Rows rows) { return (plane_bytes(rows.length) + 7) / 8; }

inline bool fits_lanes(Rows left, Band band) {
    return words_of(left) * band.diagonals() * left.planes <= kMaxShiftedVectors;
}

// The scratch holds the shifted words, one vector of left and one of right rows, then the probes.
inline size_t lane_bytes(const Leaves& leaves) {
    const size_t word_bytes = smaller(plane_bytes(leaves.left.length), size_t{8});
    const size_t words = words_of(leaves.left) * (leaves.band.diagonals() + 1) +
                         (plane_bytes(leaves.right.length) + word_bytes - 1) / word_bytes;
    return words * leaves.left.planes * sizeof(Lanes<uint64_t>);
}

inline size_t sieve_scratch(const Leaves& leaves) {
    if (!fits_lanes(leaves.left, leaves.band)) return 0;
    return lane_bytes(leaves) + most_probe_words(leaves) * sizeof(ProbeWord);
}

template <class T, uint32_t Planes>
class Sieve {
    using V = Lanes<T>;
    static constexpr uint32_t kLanes = V::size;

public:
    Sieve(const SieveFilter<T>& filter, const Leaves& leaves, void* scratch, CandidateBuffer& out)
        : filter_(filter),
          leaves_(leaves),
          out_(out),
          left_bytes_(plane_bytes(leaves.left.length)),
          right_bytes_(plane_bytes(leaves.right.length)),
          last_right_letters_(static_cast<T>(low_bits((leaves.right.length - 1) % kBits<T> + 1))),
          diagonals_(leaves.band.diagonals()),
          left_words_((leaves.left.length + kBits<T> - 1) / kBits<T>),
          right_words_((leaves.right.length + kBits<T> - 1) / kBits<T>),
          shifted_(static_cast<V*>(scratch)),
          left_lanes_(reinterpret_cast<T*>(shifted_ + words() * diagonals_ * Planes)),
          right_lanes_(left_lanes_ + words() * Planes * kLanes),
          probes_(
              leaves, words(),
              reinterpret_cast<ProbeWord*>(static_cast<uint8_t*>(scratch) + lane_bytes(leaves))) {
        std::memset(left_lanes_, 0, (words() + right_words_) * Planes * sizeof(V));
    }

    void run() {
        for (size_t i = 0; i < leaves_.bunch_count; ++i) {
            const Bunch bunch = leaves_.bunches[i];
            const size_t pairs =
                size_t{bunch.left_end - bunch.left_begin} * (bunch.right_end - bunch.right_begin);
            if (pairs <= kPooledPairs) {
                pool(bunch);
                continue;
            }
            uint32_t left_end = leaves_.ordered ? bunch.left_begin : bunch.left_end;
            for (uint32_t at = bunch.right_begin; at < bunch.right_end;) {
                const uint32_t count = smaller(bunch.right_end - at, kLanes);
                // The left rows that precede the last lane's.
                while (left_end < bunch.left_end &&
                       leaves_.left_ids[left_end] < leaves_.right_ids[at + count - 1])
                    ++left_end;
                if (left_end > bunch.left_begin) broadcast(bunch.left_begin, left_end, at, count);
                at += count;
            }
        }
        while (pooled_ > 0) sift_pool();
    }

private:
    // `lanes` is laid out as [word][plane][lane].
    static void transpose(const uint8_t* row, size_t bytes, uint32_t words, T* lanes,
                          uint32_t lane) {
        size_t word = 0;
        do {
#pragma GCC unroll 5
            for (size_t p = 0; p < Planes; ++p)
                lanes[(word * Planes + p) * kLanes + lane] =
                    load<T>(row + p * bytes + word * sizeof(T));
        } while (++word < words);
    }

    [[nodiscard]] uint32_t words() const { return sizeof(T) < 8 ? 1 : left_words_; }
    [[nodiscard]] size_t left_bytes() const { return sizeof(T) < 8 ? sizeof(T) : left_bytes_; }

    // What follows a plane is cleared, so that no bound depends on it.
    [[nodiscard]] V right_word(uint32_t plane, int32_t index) const {
        const auto word = static_cast<uint32_t>(index);
        if (word >= right_words_) return splat<T>(0);
        const V letters = V::load_unaligned(right_lanes_ + size_t{word * Planes + plane} * kLanes);
        return word + 1 == right_words_ ? letters & splat<T>(last_right_letters_) : letters;
    }

    void shift_onto_diagonals() {
        V* out = shifted_;
        if (right_words_ == 1 && diagonals_ <= kBits<T>) {
            V letters[Planes];
#pragma GCC unroll 5
            for (uint32_t p = 0; p < Planes; ++p) letters[p] = right_word(p, 0);
            const int32_t low = leaves_.band.low;
            for (int32_t q = low; q < low + static_cast<int32_t>(diagonals_); ++q) {
                const auto by = static_cast<unsigned>(q < 0 ? -q : q);
#pragma GCC unroll 5
                for (uint32_t p = 0; p < Planes; ++p) {
                    const V moved = q < 0 ? shift_up(letters[p], by) : shift_down(letters[p], by);
                    *out++ = moved;
                }
            }
            return;
        }
        for (uint32_t word = 0; word < words(); ++word) {
            for (uint32_t k = 0; k < diagonals_; ++k) {
                const int32_t at = static_cast<int32_t>(word * kBits<T> + k) + leaves_.band.low;
                const int32_t index = word_of<T>(at);
                for (uint32_t p = 0; p < Planes; ++p) {
                    *out++ = funnel(right_word(p, index), right_word(p, index + 1), bit_of<T>(at));
                }
            }
        }
    }

    [[nodiscard]] const uint8_t* left_row(uint32_t index) const {
        return leaves_.left.data + size_t{index} * Planes * left_bytes();
    }

    [[nodiscard]] const uint8_t* right_row(uint32_t index) const {
        return leaves_.right.data + size_t{index} * Planes * right_bytes_;
    }

    // ids(lane) gives the pair in a lane.
    template <class Ids>
    [[gnu::always_inline]] void emit(const T* distances, uint64_t lanes, Ids ids) {
        Candidate* out = out_.next;
        for (; lanes != 0; lanes &= lanes - 1) {
            const auto lane = static_cast<uint32_t>(__builtin_ctzll(lanes));
            *out = ids(lane);
            (out++)->distance = static_cast<uint32_t>(distances[lane]);
        }
        out_.next = out;
        if (out >= out_.full) out_.drain(out_.owner);
    }

    // Those of the lanes whose id is above `id`. The ids of all lanes may be more than the padding.
    static uint64_t ids_above(const uint32_t* ids, uint32_t id, uint64_t lanes) {
        using Ids = Lanes<uint32_t>;
        uint64_t not_above = 0;
        for (size_t at = 0; at < kLanes; at += Ids::size) {
            if (at * sizeof(uint32_t) >= kPadding && lanes >> at == 0) break;
            const Ids some = Ids::load_unaligned(ids + at);
            not_above |= zero_bits<uint32_t>(min(some, splat<uint32_t>(id)) ^ some) << at;
        }
        return lanes & ~not_above;
    }

    [[gnu::noinline]] void broadcast(uint32_t begin, uint32_t end, uint32_t right, uint32_t count) {
        const uint8_t* row = right_row(right);
        for (uint32_t lane = 0; lane < count; ++lane, row += Planes * right_bytes_)
            transpose(row, right_bytes_, right_words_, right_lanes_, lane);
        shift_onto_diagonals();
        for (uint32_t first = begin; first < end; first += kRun) {
            uint32_t lanes[kRun];
            const uint64_t hits = filter_.hits(
                shifted_,
                {left_row(first), left_bytes(), smaller(end - first, kRun), low_bits(count)},
                lanes);
            if (hits != 0) emit_rows(first, right, canonical(first, right, hits, lanes), lanes);
        }
    }

    // Of the hits in a run of left rows, those that keep a lane in which the pair is canonical.
    [[gnu::noinline]] uint64_t canonical(uint32_t first, uint32_t right, uint64_t hits,
                                         uint32_t* hit_lanes) const {
        if (leaves_.ordered) {
            const uint32_t* left_ids = leaves_.left_ids + first;
            const uint32_t* right_ids = leaves_.right_ids + right;
            hits = narrowed(hits, hit_lanes, [&](uint32_t i, uint64_t lanes) {
                return ids_above(right_ids, left_ids[i], lanes);
            });
        }
        const uint8_t* rows = left_row(first);
        const size_t bytes = left_bytes();
        return narrowed(
            hits, hit_lanes, [&](uint32_t i, uint64_t lanes) __attribute__((always_inline)) {
                return satisfied(in_all_lanes<T>(rows + i * Planes * bytes, bytes), lanes);
            });
    }

    template <class Keep>
    [[gnu::always_inline]] static uint64_t narrowed(uint64_t hits, uint32_t* lanes,
                                                    const Keep& keep) {
        uint64_t kept = 0;
        for (; hits != 0; hits &= hits - 1) {
            const auto i = static_cast<uint32_t>(__builtin_ctzll(hits));
            const auto left = static_cast<uint32_t>(keep(i, lanes[i]));
            lanes[i] = left;
            kept |= uint64_t{left != 0 ? 1U : 0U} << i;
        }
        return kept;
    }

    [[gnu::always_inline]] void emit_rows(uint32_t first, uint32_t right, uint64_t rows,
                                          const uint32_t* lanes) {
        const uint32_t* right_ids = leaves_.right_ids + right;
        for (; rows != 0; rows &= rows - 1) {
            const auto i = static_cast<uint32_t>(__builtin_ctzll(rows));
            T distances[kLanes];
            measure_row(first + i, distances);
            emit(distances, lanes[i], [right_ids, id = leaves_.left_ids[first + i]](uint32_t lane) {
                return Candidate{id, right_ids[lane], 0};
            });
        }
    }

    // Those of the lanes whose pairs satisfy the probes.
    template <class Left>
    [[gnu::always_inline]] uint64_t satisfied(Left left, uint64_t lanes) const {
        return probes_.satisfied(words(), mismatches_of<Planes>(shifted_, 0, left), lanes);
    }

    void measure_row(uint32_t index, T* distances) {
        const auto left = in_all_lanes<T>(left_row(index), left_bytes());
        for (size_t word = 0; word < words(); ++word) {
#pragma GCC unroll 5
            for (size_t p = 0; p < Planes; ++p)
                left(p, word).store_unaligned(left_lanes_ + (word * Planes + p) * kLanes);
        }
        filter_.measure(shifted_, left_lanes_, distances);
    }

    void pool(Bunch bunch) {
        uint32_t pooled = pooled_;
        for (uint32_t left = bunch.left_begin; left < bunch.left_end; ++left) {
            for (uint32_t right = bunch.right_begin; right < bunch.right_end; ++right) {
                pool_left_[pooled] = left;
                pool_right_[pooled] = right;
                pooled +=
                    !leaves_.ordered || leaves_.left_ids[left] < leaves_.right_ids[right] ? 1 : 0;
            }
        }
        pooled_ = pooled;
        if (pooled_ < kRun) return;
        while (pooled_ >= kLanes) sift_pool();
    }

    // Takes one vector of pairs off the end of the pool.
    [[gnu::noinline]] void sift_pool() {
        const uint32_t count = smaller(pooled_, kLanes);
        pooled_ -= count;
        const uint32_t* left = pool_left_ + pooled_;
        const uint32_t* right = pool_right_ + pooled_;
        for (uint32_t lane = 0; lane < count; ++lane) {
            transpose(left_row(left[lane]), left_bytes(), words(), left_lanes_, lane);
            transpose(right_row(right[lane]), right_bytes_, right_words_, right_lanes_, lane);
        }
        shift_onto_diagonals();
        T distances[kLanes];
        uint64_t lanes = filter_.measure(shifted_, left_lanes_, distances) & low_bits(count);
        if (lanes != 0) lanes = satisfied(in_each_lane<Planes>(left_lanes_), lanes);
        if (lanes == 0) return;
        emit(distances, lanes, [&](uint32_t lane) {
            return Candidate{leaves_.left_ids[left[lane]], leaves_.right_ids[right[lane]], 0};
        });
    }

    const SieveFilter<T>& filter_;
    const Leaves& leaves_;
    CandidateBuffer& out_;
    size_t left_bytes_;  // of a plane
    size_t right_bytes_;
    T last_right_letters_;
    uint32_t diagonals_;
    uint32_t left_words_;
    uint32_t right_words_;
    uint32_t pooled_ = 0;
    V* shifted_;  // [word][diagonal][plane]
    T* left_lanes_;
    T* right_lanes_;
    LaneProbes<T> probes_;
    uint32_t pool_left_[kRun + kPooledPairs];
    uint32_t pool_right_[kRun + kPooledPairs];
};

inline void probe_each_pair(const Leaves& leaves, Bunch bunch, CandidateBuffer& out) {
    for (uint32_t left = bunch.left_begin; left < bunch.left_end; ++left) {
        for (uint32_t right = bunch.right_begin; right < bunch.right_end; ++right) {
            bool kept = !leaves.ordered || leaves.left_ids[left] < leaves.right_ids[right];
            for (size_t i = 0; kept && i < leaves.probe_count; ++i) {
                kept = satisfies(leaves, left, right, leaves.probes[i]);
            }
            if (!kept) continue;
            *out.next++ = {leaves.left_ids[left], leaves.right_ids[right], 0};
            if (out.next >= out.full) out.drain(out.owner);
        }
    }
}

template <class T, uint32_t Planes>
[[gnu::noinline]] void run_sieve(const SieveFilter<T>& filter, const Leaves& leaves, void* scratch,
                                 CandidateBuffer& out) {
    Sieve<T, Planes>(filter, leaves, scratch, out).run();
}

template <class T, uint32_t Planes, class Filter>
void sieve_by(const Leaves& leaves, void* scratch, CandidateBuffer& out) {
    run_sieve<T, Planes>(SieveFilterOf<T, Planes, Filter>(leaves.left, leaves.right, leaves.band),
                         leaves, scratch, out);
}

template <class T, uint32_t Planes>
void sieve_in(const Leaves& leaves, void* scratch, CandidateBuffer& out) {
    // Barcodes and amplicons are dense, and commonly searched at 4 edits, which is worth its code.
    constexpr int kInlined = kMostInlinedErrors + (sizeof(T) != 4 && Planes == kLowPlanes ? 1 : 0);
    if (!wavefront_applies(leaves.left, leaves.right, leaves.band)) {
        sieve_by<T, Planes, FieldBound<T>>(leaves, scratch, out);
    } else if (leaves.band.errors <= kInlined) {
        choose_wavefront<1, 0, kInlined>(
            leaves.band.errors, leaves.right.length - leaves.left.length,
            [&]<int Errors, int Surplus> {
                sieve_by<T, Planes, Wavefront<T, Errors, Surplus>>(leaves, scratch, out);
            });
    } else if constexpr (kBits<T> <= kShortRow) {
        sieve_by<T, Planes, CalledWavefront<T>>(leaves, scratch, out);
    }
}

// A lane is as wide as a plane of the left row, up to 64 bits.
template <uint32_t Planes>
void sieve_planes(const Leaves& leaves, void* scratch, CandidateBuffer& out) {
    switch (plane_bytes(leaves.left.length)) {
        case 2: sieve_in<uint16_t, Planes>(leaves, scratch, out); break;
        case 4: sieve_in<uint32_t, Planes>(leaves, scratch, out); break;
        default: sieve_in<uint64_t, Planes>(leaves, scratch, out);
    }
}

inline void probe(const Leaves& leaves, void* /*scratch*/, CandidateBuffer& out) {
    for (size_t i = 0; i < leaves.bunch_count; ++i) probe_each_pair(leaves, leaves.bunches[i], out);
}

inline void sieve(const Leaves& leaves, void* scratch, CandidateBuffer& out) {
    if (!fits_lanes(leaves.left, leaves.band)) {
        probe(leaves, scratch, out);
    } else if (leaves.left.planes == kLowPlanes) {
        sieve_planes<kLowPlanes>(leaves, scratch, out);
    } else {
        sieve_planes<kAllPlanes>(leaves, scratch, out);
    }
}

inline bool sieve_measures(Rows left, Rows right, Band band) {
    return fits_lanes(left, band) &&
           (band.diagonals() == 1 || wavefront_applies(left, right, band));
}

}  // namespace
}  // namespace slidesort::kernels
