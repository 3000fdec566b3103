// The leaves of the pattern tree: a filter on every pair, then the probes that make a pair
// canonical.
//
// The lanes hold right rows, shifted once onto each diagonal. A large group broadcasts its left
// rows against them one by one; the pairs of small groups are pooled, each with its own left row.
#pragma once

#include <type_traits>

#include "kernels/filters.hpp"
#include "kernels/kernels.hpp"
#include "kernels/lane_rows.hpp"
#include "kernels/probes.hpp"

namespace slidesort::kernels {
namespace {

// Rows whose shifted words would take more vectors than this are probed one pair at a time.
inline constexpr size_t kMaxShiftedVectors = 4096;
// Groups of at most this many pairs would leave most lanes idle, and are pooled.
inline constexpr size_t kPooledPairs = 12;
// Left rows are filtered in runs, so that the loop over a run has no unpredictable branch.
inline constexpr uint32_t kRun = 64;

inline size_t words_of(Rows rows) { return (plane_bytes(rows.length) + 7) / 8; }

inline bool fits_lanes(Rows left, Band band) {
    return words_of(left) * band.diagonals() * left.planes <= kMaxShiftedVectors;
}

// The scratch holds the shifted words, one vector of left and one of right rows, then the pieces.
inline size_t lane_bytes(const Leaves& leaves) {
    const size_t word_bytes = smaller(plane_bytes(leaves.left.length), size_t{8});
    const size_t words = words_of(leaves.left) * (leaves.band.diagonals() + 1) +
                         (plane_bytes(leaves.right.length) + word_bytes - 1) / word_bytes;
    return words * leaves.left.planes * sizeof(Lanes<uint64_t>);
}

inline size_t sieve_scratch(const Leaves& leaves) {
    if (!fits_lanes(leaves.left, leaves.band)) return 0;
    return lane_bytes(leaves) + most_pieces(leaves) * sizeof(Piece);
}

template <class T, uint32_t Planes, class Filter>
class Sieve {
    using V = Lanes<T>;
    static constexpr uint32_t kLanes = V::size;

public:
    Sieve(const Leaves& leaves, void* scratch, CandidateBuffer& out)
        : filter_(leaves.left, leaves.right, leaves.band),
          leaves_(leaves),
          out_(out),
          left_bytes_(plane_bytes(leaves.left.length)),
          right_bytes_(plane_bytes(leaves.right.length)),
          last_right_letters_(static_cast<T>(low_bits((leaves.right.length - 1) % kBits<T> + 1))),
          right_words_((leaves.right.length + kBits<T> - 1) / kBits<T>),
          shifted_(static_cast<V*>(scratch)),
          left_lanes_(
              reinterpret_cast<T*>(shifted_ + filter_.words() * filter_.diagonals() * Planes)),
          right_lanes_(left_lanes_ + filter_.words() * Planes * kLanes),
          probes_(leaves, filter_.words(),
                  reinterpret_cast<Piece*>(static_cast<uint8_t*>(scratch) + lane_bytes(leaves))) {
        std::memset(left_lanes_, 0, (filter_.words() + right_words_) * Planes * sizeof(V));
    }

    void run() {
        for (size_t i = 0; i < leaves_.group_count; ++i) {
            const Group group = leaves_.groups[i];
            const size_t pairs =
                size_t{group.left_end - group.left_begin} * (group.right_end - group.right_begin);
            if (pairs <= kPooledPairs) {
                pool(group);
                continue;
            }
            uint32_t left_end = leaves_.ordered ? group.left_begin : group.left_end;
            for (uint32_t at = group.right_begin; at < group.right_end;) {
                const uint32_t count = smaller(group.right_end - at, kLanes);
                // The left rows that precede the last lane's.
                while (left_end < group.left_end &&
                       leaves_.left_ids[left_end] < leaves_.right_ids[at + count - 1])
                    ++left_end;
                broadcast(group.left_begin, left_end, at, count);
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
        if (right_words_ == 1 && filter_.diagonals() <= kBits<T>) {
            V letters[Planes];
#pragma GCC unroll 5
            for (uint32_t p = 0; p < Planes; ++p) letters[p] = right_word(p, 0);
            const int32_t low = leaves_.band.low;
            for (int32_t q = low; q < low + static_cast<int32_t>(filter_.diagonals()); ++q) {
                const auto by = static_cast<unsigned>(q < 0 ? -q : q);
#pragma GCC unroll 5
                for (uint32_t p = 0; p < Planes; ++p) {
                    const V moved = q < 0 ? shift_up(letters[p], by) : shift_down(letters[p], by);
                    *out++ = moved;
                }
            }
            return;
        }
        for (uint32_t word = 0; word < filter_.words(); ++word) {
            for (uint32_t k = 0; k < filter_.diagonals(); ++k) {
                const int32_t at = static_cast<int32_t>(word * kBits<T> + k) + leaves_.band.low;
                const int32_t index = word_of<T>(at);
                for (uint32_t p = 0; p < Planes; ++p) {
                    *out++ = funnel(right_word(p, index), right_word(p, index + 1), bit_of<T>(at));
                }
            }
        }
    }

    // left(plane, word) is that word of the left row, in every lane.
    template <class Left>
    static auto mismatches(const V* shifted, uint32_t diagonals, Left left) {
        return [left, shifted, diagonals](size_t word, size_t k) {
            const V* right = shifted + (word * diagonals + k) * Planes;
            V differ = right[0] ^ left(0, word);
#pragma GCC unroll 4
            for (uint32_t p = 1; p < Planes; ++p) differ = differ | (right[p] ^ left(p, word));
            return differ;
        };
    }

    [[nodiscard]] const uint8_t* left_row(uint32_t index) const {
        return leaves_.left.data + size_t{index} * Planes * left_bytes();
    }

    [[nodiscard]] const uint8_t* right_row(uint32_t index) const {
        return leaves_.right.data + size_t{index} * Planes * right_bytes_;
    }

    static auto in_all_lanes(const uint8_t* row, size_t bytes) {
        return [row, bytes](size_t plane, size_t word) {
            return splat<T>(load<T>(row + plane * bytes + word * sizeof(T)));
        };
    }

    [[nodiscard]] auto against_row(uint32_t index) const {
        return mismatches(shifted_, filter_.diagonals(),
                          in_all_lanes(left_row(index), left_bytes()));
    }

    // ids(lane) gives the pair in a lane.
    template <class Mismatches, class Ids>
    [[gnu::always_inline]] void emit(const Mismatches& differences, uint64_t lanes, Ids ids) {
        T distances[kLanes];
        filter_.distances(differences).store_unaligned(distances);
        Candidate* out = out_.next;
        for (; lanes != 0; lanes &= lanes - 1) {
            const auto lane = static_cast<uint32_t>(__builtin_ctzll(lanes));
            *out = ids(lane);
            (out++)->distance = static_cast<uint32_t>(distances[lane]);
        }
        out_.next = out;
        if (out >= out_.full) out_.drain(out_.owner);
    }

    // The lanes whose id is above `id`.
    static uint64_t ids_above(const uint32_t* ids, uint32_t id) {
        using Ids = Lanes<uint32_t>;
        uint64_t not_above = 0;
        for (size_t at = 0; at < kLanes; at += Ids::size) {
            const Ids some = Ids::load_unaligned(ids + at);
            not_above |= zero_bits<uint32_t>(min(some, splat<uint32_t>(id)) ^ some) << at;
        }
        return ~not_above;
    }

    // Of a run of left rows: a bit for each that passes in some lane, and the lanes of each.
    // Appending hits to a list would make each store's address wait for the row before.
    template <class Passing>
    [[gnu::always_inline]] static uint64_t hits_of(uint32_t count, uint32_t* hit_lanes,
                                                   const Passing& passing) {
        uint64_t hits = 0;
        for (uint32_t i = count; i-- > 0;) {
            hit_lanes[i] = static_cast<uint32_t>(passing(i));
            hits = 2 * hits + (hit_lanes[i] != 0 ? 1 : 0);
        }
        return hits;
    }

    // With a constant band the shifted words stay in registers.
    template <uint32_t Diagonals>
    uint64_t first_word_hits(uint32_t first, uint32_t count, uint64_t occupied,
                             uint32_t* hit_lanes) const {
        V right[Diagonals * Planes];
#pragma GCC unroll 16
        for (size_t i = 0; i < Diagonals * Planes; ++i) right[i] = shifted_[i];
        const Filter filter = filter_;
        const uint8_t* rows = left_row(first);
        const size_t bytes = left_bytes();
        return hits_of(count, hit_lanes, [&](uint32_t i) __attribute__((always_inline)) {
            return occupied &
                   filter.template passing_first_word<Diagonals>(mismatches(
                       right, Diagonals, in_all_lanes(rows + i * Planes * bytes, bytes)));
        });
    }

    using FirstWordHits = uint64_t (Sieve::*)(uint32_t, uint32_t, uint64_t, uint32_t*) const;

    template <uint32_t Diagonals = 1>
    [[nodiscard]] FirstWordHits choose_first_word_hits() const {
        // Short rows have a wavefront for the other narrow bands.
        constexpr uint32_t kMost = sizeof(T) == 8 && Planes == kLowPlanes ? 8 : 1;
        if constexpr (std::is_same_v<Filter, FieldBound<T>> && Diagonals <= kMost) {
            if (filter_.diagonals() == Diagonals && filter_.words() == 1)
                return &Sieve::first_word_hits<Diagonals>;
            return choose_first_word_hits<Diagonals + 1>();
        }
        return nullptr;
    }

    void broadcast(uint32_t begin, uint32_t end, uint32_t right, uint32_t count) {
        const uint32_t* left_ids = leaves_.left_ids;
        const uint32_t* right_ids = leaves_.right_ids + right;
        if (begin == end) return;
        for (uint32_t lane = 0; lane < count; ++lane) {
            transpose(right_row(right + lane), right_bytes_, right_words_, right_lanes_, lane);
        }
        shift_onto_diagonals();

        const Filter filter = filter_;
        const uint64_t occupied = low_bits(count);
        const bool ordered = leaves_.ordered;
        for (uint32_t first = begin; first < end; first += kRun) {
            const uint32_t rows = smaller(end - first, kRun);
            uint32_t hit_lanes[kRun];
            uint64_t hits =
                first_word_hits_ != nullptr
                    ? (this->*first_word_hits_)(first, rows, occupied, hit_lanes)
                    : hits_of(rows, hit_lanes, [&](uint32_t i) __attribute__((always_inline)) {
                          return occupied & filter.passing(against_row(first + i));
                      });
            uint64_t kept = 0;
            for (; hits != 0; hits &= hits - 1) {
                const auto i = static_cast<uint32_t>(__builtin_ctzll(hits));
                uint64_t lanes = hit_lanes[i];
                if (ordered) lanes &= ids_above(right_ids, left_ids[first + i]);
                if (lanes != 0) lanes = probes_.satisfied(filter, against_row(first + i), lanes);
                hit_lanes[i] = static_cast<uint32_t>(lanes);
                kept |= uint64_t{lanes != 0 ? 1U : 0U} << i;
            }
            for (; kept != 0; kept &= kept - 1) {
                const auto i = static_cast<uint32_t>(__builtin_ctzll(kept));
                emit(against_row(first + i), hit_lanes[i],
                     [right_ids, id = left_ids[first + i]](uint32_t lane) {
                         return Candidate{id, right_ids[lane], 0};
                     });
            }
        }
    }

    void pool(Group group) {
        uint32_t pooled = pooled_;
        for (uint32_t left = group.left_begin; left < group.left_end; ++left) {
            for (uint32_t right = group.right_begin; right < group.right_end; ++right) {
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
    void sift_pool() {
        const uint32_t count = smaller(pooled_, kLanes);
        pooled_ -= count;
        const uint32_t* left = pool_left_ + pooled_;
        const uint32_t* right = pool_right_ + pooled_;
        for (uint32_t lane = 0; lane < count; ++lane) {
            transpose(left_row(left[lane]), left_bytes(), filter_.words(), left_lanes_, lane);
            transpose(right_row(right[lane]), right_bytes_, right_words_, right_lanes_, lane);
        }
        shift_onto_diagonals();
        const auto differences = mismatches(
            shifted_, filter_.diagonals(), [lanes = left_lanes_](size_t plane, size_t word) {
                return V::load_unaligned(lanes + (word * Planes + plane) * kLanes);
            });
        uint64_t lanes = filter_.passing(differences) & low_bits(count);
        if (lanes != 0) lanes = probes_.satisfied(filter_, differences, lanes);
        if (lanes == 0) return;
        emit(differences, lanes, [&](uint32_t lane) {
            return Candidate{leaves_.left_ids[left[lane]], leaves_.right_ids[right[lane]], 0};
        });
    }

    Filter filter_;
    const Leaves& leaves_;
    CandidateBuffer& out_;
    size_t left_bytes_;  // of a plane
    size_t right_bytes_;
    T last_right_letters_;
    uint32_t right_words_;
    uint32_t pooled_ = 0;
    V* shifted_;  // [word][diagonal][plane]
    T* left_lanes_;
    T* right_lanes_;
    LaneProbes<T> probes_;
    FirstWordHits first_word_hits_ = choose_first_word_hits();
    uint32_t pool_left_[kRun + kPooledPairs];
    uint32_t pool_right_[kRun + kPooledPairs];
};

inline void probe_each_pair(const Leaves& leaves, Group group, CandidateBuffer& out) {
    for (uint32_t left = group.left_begin; left < group.left_end; ++left) {
        for (uint32_t right = group.right_begin; right < group.right_end; ++right) {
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
void sieve_in(const Leaves& leaves, void* scratch, CandidateBuffer& out) {
    // Barcodes and amplicons are dense, and commonly searched at 4 edits, which is worth its code.
    constexpr int kInlined = kMostInlinedErrors + (sizeof(T) != 4 && Planes == kLowPlanes ? 1 : 0);
    if (!wavefront_applies(leaves.left, leaves.right, leaves.band)) {
        Sieve<T, Planes, FieldBound<T>>(leaves, scratch, out).run();
    } else if (leaves.band.errors <= kInlined) {
        choose_wavefront<1, 0, kInlined>(
            leaves.band.errors, leaves.right.length - leaves.left.length,
            [&]<int Errors, int Surplus> {
                Sieve<T, Planes, Wavefront<T, Errors, Surplus>>(leaves, scratch, out).run();
            });
    } else if constexpr (kBits<T> <= kShortRow) {
        Sieve<T, Planes, CalledWavefront<T>>(leaves, scratch, out).run();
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
    for (size_t i = 0; i < leaves.group_count; ++i) probe_each_pair(leaves, leaves.groups[i], out);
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
