// The canonical test: whether a pair satisfies the probes of its chain.
#pragma once

#include "kernels/kernels.hpp"
#include "kernels/keys.hpp"
#include "kernels/lanes.hpp"

namespace slidesort::kernels {
namespace {

// The letters of a probe that lie in one word.
struct ProbeWord {
    uint64_t letters;
    uint64_t equal;  // all ones if the probe must match
    uint32_t word;
    uint32_t shifted;  // the place of its word and diagonal among the shifted rows
    bool last;
};

inline size_t most_probe_words(const Leaves& leaves) {
    size_t probe_words = 0;
    for (size_t i = 0; i < leaves.probe_count; ++i)
        probe_words += (leaves.probes[i].end - leaves.probes[i].begin) / 64 + 2;
    return probe_words;
}

// One pair per lane, on the mismatches that the filters read.
template <class T>
class LaneProbes {
    using V = Lanes<T>;
    // Long lists of probes stop early if no lane is left, which is checked this often.
    static constexpr size_t kProbesPerCheck = 8;

public:
    LaneProbes(const Leaves& leaves, uint32_t words, ProbeWord* probe_words)
        : probe_words_(probe_words) {
        for (size_t i = 0; i < leaves.probe_count; ++i) add(leaves.probes[i], leaves.band);
        // In rows of one word, sorting by diagonal lets its probes share their mismatches.
        for (size_t i = 1; words == 1 && i < count_; ++i) {
            const ProbeWord probe_word = probe_words[i];
            size_t at = i;
            for (; at > 0 && probe_words[at - 1].shifted > probe_word.shifted; --at)
                probe_words[at] = probe_words[at - 1];
            probe_words[at] = probe_word;
        }
    }

    // mismatches(word, place) are those of that left word, and that place among the shifted rows.
    template <class Mismatches>
    [[gnu::always_inline]] uint64_t satisfied(uint32_t words, const Mismatches& mismatches,
                                              uint64_t lanes) const {
        const ProbeWord* probe_word = probe_words_;
        const ProbeWord* const end = probe_words_ + count_;
        V failed = splat<T>(0);
        if (words == 1) {
            while (probe_word != end) {
                const uint32_t place = probe_word->shifted;
                const V differ = mismatches(0, place);
                for (; probe_word != end && probe_word->shifted == place; ++probe_word) {
                    failed = failed | failure(differ & splat<T>(probe_word->letters), *probe_word);
                }
            }
            return lanes & ~sign_bits<T>(failed);
        }
        for (size_t probes = 1; probe_word != end; ++probes, ++probe_word) {
            V differ =
                mismatches(probe_word->word, probe_word->shifted) & splat<T>(probe_word->letters);
            while (!probe_word->last) {
                ++probe_word;
                differ = differ | (mismatches(probe_word->word, probe_word->shifted) &
                                   splat<T>(probe_word->letters));
            }
            failed = failed | failure(differ, *probe_word);
            if (probes % kProbesPerCheck == 0 && (lanes & ~sign_bits<T>(failed)) == 0) break;
        }
        return lanes & ~sign_bits<T>(failed);
    }

private:
    static V failure(V differ, const ProbeWord& probe_word) {
        return zero_fill(differ) ^ splat<T>(probe_word.equal);
    }

    void add(const Probe& probe, Band band) {
        for (uint32_t at = probe.begin; at < probe.end;) {
            const uint32_t word = at / kBits<T>;
            const uint32_t end = smaller(probe.end, (word + 1) * kBits<T>);
            probe_words_[count_++] = {
                .letters = low_bits(end - at) << at % kBits<T>,
                .equal = probe.equal ? ~uint64_t{0} : 0,
                .word = word,
                .shifted = word * band.diagonals() + static_cast<uint32_t>(probe.offset - band.low),
                .last = end == probe.end};
            at = end;
        }
    }

    ProbeWord* probe_words_;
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
