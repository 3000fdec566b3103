// The canonical test: whether a pair satisfies the probes of its chain.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/keys.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// The part of a probe that lies in one word.
struct Piece {
    uint64_t letters;
    uint64_t equal;  // all ones if the probe must match
    uint32_t word;
    uint32_t shifted;  // the place of its word and diagonal among the shifted rows
    bool last;
};

inline size_t most_pieces(const Leaves& leaves) {
    size_t pieces = 0;
    for (size_t i = 0; i < leaves.probe_count; ++i)
        pieces += (leaves.probes[i].end - leaves.probes[i].begin) / 64 + 2;
    return pieces;
}

// One pair per lane, on the mismatches that the filters read.
template <class T>
class LaneProbes {
    using V = Lanes<T>;
    // Long lists of probes stop early if no lane is left, which is checked this often.
    static constexpr size_t kProbesPerCheck = 8;

public:
    LaneProbes(const Leaves& leaves, uint32_t words, Piece* pieces) : pieces_(pieces) {
        for (size_t i = 0; i < leaves.probe_count; ++i) add(leaves.probes[i], leaves.band);
        // In rows of one word, sorting by diagonal lets its probes share their mismatches.
        for (size_t i = 1; words == 1 && i < count_; ++i) {
            const Piece piece = pieces[i];
            size_t at = i;
            for (; at > 0 && pieces[at - 1].shifted > piece.shifted; --at)
                pieces[at] = pieces[at - 1];
            pieces[at] = piece;
        }
    }

    // mismatches(word, place) are those of that left word, and that place among the shifted rows.
    template <class Mismatches>
    [[gnu::always_inline]] uint64_t satisfied(uint32_t words, const Mismatches& mismatches,
                                              uint64_t lanes) const {
        const Piece* piece = pieces_;
        const Piece* const end = pieces_ + count_;
        V failed = splat<T>(0);
        if (words == 1) {
            while (piece != end) {
                const uint32_t place = piece->shifted;
                const V differ = mismatches(0, place);
                for (; piece != end && piece->shifted == place; ++piece) {
                    failed = failed | failure(differ & splat<T>(piece->letters), *piece);
                }
            }
            return lanes & ~sign_bits<T>(failed);
        }
        for (size_t probes = 1; piece != end; ++probes, ++piece) {
            V differ = mismatches(piece->word, piece->shifted) & splat<T>(piece->letters);
            while (!piece->last) {
                ++piece;
                differ =
                    differ | (mismatches(piece->word, piece->shifted) & splat<T>(piece->letters));
            }
            failed = failed | failure(differ, *piece);
            if (probes % kProbesPerCheck == 0 && (lanes & ~sign_bits<T>(failed)) == 0) break;
        }
        return lanes & ~sign_bits<T>(failed);
    }

private:
    static V failure(V differ, const Piece& piece) {
        return zero_fill(differ) ^ splat<T>(piece.equal);
    }

    void add(const Probe& probe, Band band) {
        for (uint32_t at = probe.begin; at < probe.end;) {
            const uint32_t word = at / kBits<T>;
            const uint32_t end = smaller(probe.end, (word + 1) * kBits<T>);
            pieces_[count_++] = {
                .letters = low_bits(end - at) << at % kBits<T>,
                .equal = probe.equal ? ~uint64_t{0} : 0,
                .word = word,
                .shifted = word * band.diagonals() + static_cast<uint32_t>(probe.offset - band.low),
                .last = end == probe.end};
            at = end;
        }
    }

    Piece* pieces_;
    size_t count_ = 0;
};

// One pair, of rows of any length.
inline bool satisfies(const Leaves& leaves, uint32_t left, uint32_t right, const Probe& probe) {
    for (uint32_t at = probe.begin; at < probe.end; at += kLoadLetters) {
        const uint32_t width = smaller(probe.end - at, kLoadLetters);
        for (size_t p = 0; p < leaves.left.planes; ++p) {
            const uint8_t* a = leaves.left[left] + p * plane_bytes(leaves.left.length);
            const uint8_t* b = leaves.right[right] + p * plane_bytes(leaves.right.length);
            const uint32_t shifted = at + static_cast<uint32_t>(probe.offset);
            if (letters_at(a, at, width) != letters_at(b, shifted, width)) return !probe.equal;
        }
    }
    return probe.equal;
}

}  // namespace
}  // namespace slidesort::kernels
