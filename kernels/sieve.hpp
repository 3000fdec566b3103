// The leaves of the pattern tree: a filter on every pair, then the probes that make a pair
// canonical.
//
// The lanes hold right rows, shifted once onto each diagonal. A large group broadcasts its left
// rows against them one by one; the pairs of small groups are pooled, each with its own left row.
#pragma once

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
            for (uint32_t at = group.right_begin; at < group.right_end;) {
                const uint32_t count = smaller(group.right_end - at, kLanes);
                broadcast(group.left_begin, group.left_end, at, count);
                at += count;
            }
        }
        while (pooled_ > 0) sift_pool();
    }

private:
    // `lanes` is laid out as [word][plane][lane].
    static void transpose(const uint8_t* row, size_t bytes, uint32_t words, T* lanes,
                          uint32_t lane) {
        for (size_t word = 0; word < words; ++word) {
#pragma GCC unroll 5
            for (size_t p = 0; p < Planes; ++p)
                lanes[(word * Planes + p) * kLanes + lane] =
                    load<T>(row + p * bytes + word * sizeof(T));
        }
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
    [[nodiscard]] auto mismatches(Left left) const {
        return [left, shifted = shifted_, diagonals = filter_.diagonals()](size_t word, size_t k) {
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

    [[nodiscard]] auto against_row(uint32_t index) const {
        return mismatches([row = left_row(index), bytes = left_bytes()](size_t plane, size_t word) {
            return splat<T>(load<T>(row + plane * bytes + word * sizeof(T)));
        });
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

    void broadcast(uint32_t begin, uint32_t end, uint32_t right, uint32_t count) {
        const uint32_t* left_ids = leaves_.left_ids;
        const uint32_t* right_ids = leaves_.right_ids + right;
        // Left ids below `all` precede every lane's, and those from `none` on precede no lane's.
        const uint32_t all = leaves_.ordered ? right_ids[0] : ~uint32_t{0};
        const uint32_t none = leaves_.ordered ? right_ids[count - 1] : ~uint32_t{0};
        if (left_ids[begin] >= none) return;
        for (uint32_t lane = 0; lane < count; ++lane) {
            transpose(right_row(right + lane), right_bytes_, right_words_, right_lanes_, lane);
        }
        shift_onto_diagonals();

        const Filter filter = filter_;
        const uint64_t occupied = low_bits(count);
        for (uint32_t at = begin; at < end && left_ids[at] < none;) {
            // A bit for each row of the run. Appending hits to a list would make each store's
            // address wait for the row before.
            const uint32_t first = at;
            uint64_t hits = 0;
            uint32_t hit_lanes[kRun];
            for (const uint32_t stop = at + smaller(end - at, kRun); at < stop; ++at) {
                uint64_t lanes = occupied;
                if (left_ids[at] >= all) {
                    if (left_ids[at] >= none) break;
                    lanes &= ids_above(right_ids, left_ids[at]);
                }
                lanes &= filter.passing(against_row(at));
                hit_lanes[at - first] = static_cast<uint32_t>(lanes);
                hits |= uint64_t{lanes != 0 ? 1U : 0U} << (at - first);
            }
            uint64_t kept = 0;
            for (; hits != 0; hits &= hits - 1) {
                const auto i = static_cast<uint32_t>(__builtin_ctzll(hits));
                const uint64_t lanes =
                    probes_.satisfied(filter, against_row(first + i), hit_lanes[i]);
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
        const auto differences = mismatches([lanes = left_lanes_](size_t plane, size_t word) {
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
