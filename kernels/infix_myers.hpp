// Myers' algorithm on a band, for one query against a target in each lane. It has the band's layout
// of myers.hpp: a column for each query letter, and a bit for each diagonal.
//
// The query is the same in all lanes, so the targets' letters are compared with every code once,
// and a column only has to look up its own. The least cost in a column never falls, so the lanes
// give up once it is above the limit in all of them. Of a wide band, only the words are computed
// that can be within the limit before the next check.
#pragma once

#include "kernels/match_masks.hpp"

namespace slidesort::kernels {
namespace {

// A word of diagonals: those after which the cost rises, those after which it falls, and those in
// the band.
template <class T>
struct InfixWord {
    Lanes<T> vp;
    Lanes<T> vn;
    Lanes<T> inside;
};

// The masks slide through twice the room that they need, and then move back to its start.
inline size_t vector_scratch(size_t words) {
    return words * sizeof(InfixWord<uint64_t>) +
           2 * (words + 1) * sizeof(MatchMasks<uint64_t, kAllCodes>);
}

// Two vectors of one word may run together.
inline size_t infix_scratch(uint32_t words) {
    return words <= 2 ? 2 * vector_scratch(1) : vector_scratch(words);
}

inline constexpr uint64_t kEveryByte = 0x0101010101010101;

// Byte b of the result counts the ones in bytes 0 to b.
inline uint64_t running_counts(uint64_t bits) {
    bits -= bits >> 1 & 0x55 * kEveryByte;
    bits = (bits & 0x33 * kEveryByte) + (bits >> 2 & 0x33 * kEveryByte);
    return ((bits + (bits >> 4)) & 0x0F * kEveryByte) * kEveryByte;
}

// Whether the cost may fall by `drop`, from 1 to 64, within a word. In each byte it takes the falls
// to come before the rises.
inline bool may_fall_by(uint64_t vp, uint64_t vn, uint64_t drop) {
    return (((128 - drop) * kEveryByte + running_counts(vn) - (running_counts(vp) << 8)) &
            128 * kEveryByte) != 0;
}

// `Words` is 0 for a width that is known only at run time, and 1 where T is narrow.
template <class T, uint32_t Codes, size_t Words>
class InfixMyers {
    using V = Lanes<T>;
    using Letters = TargetLetters<T, Codes>;
    using Masks = MatchMasks<T, Codes>;
    using Word = InfixWord<T>;

public:
    InfixMyers(const InfixSearch& search, InfixBand* bands, size_t count, size_t words,
               void* scratch)
        : letters_(search, bands, count),
          search_(search),
          bands_(bands),
          count_(count),
          words_(words),
          end_word_(words),
          room_(reinterpret_cast<Masks*>(static_cast<Word*>(scratch) + words)),
          masks_(room_),
          state_(static_cast<Word*>(scratch)) {}

    // Each column of one word waits for the column before it. Several vectors fill that time.
    template <size_t N>
    static void run(InfixMyers (&vectors)[N]) {
        static_assert(N == 1 || Words == 1);
        for (InfixMyers& vector : vectors) vector.start();
        const InfixSearch& search = vectors[0].search_;
        const uint32_t length = vectors[0].bands_[0].ends.left_length;
        // No lane can be over the limit in fewer columns than that, and unrelated letters take
        // more.
        uint32_t next_check = search.limit + search.limit / 4 + kLeastCheckStep;
        const bool foreseen = Words == 0 && vectors[0].bands_[0].edits_ahead != nullptr;
        if (foreseen) next_check -= search.limit;
        const bool fitted = foreseen || (Words == 0 && search.limit >= kLeastFittedLimit);
        const auto any_live = [&] {
            if (fitted) return vectors[0].fit_words(smaller(next_check, length));
            for (InfixMyers& vector : vectors) {
                if (vector.any_lane_within_limit()) return true;
            }
            return false;
        };
        for (uint32_t first = 0; first < length; first += kBits<T>) {
            for (InfixMyers& vector : vectors) vector.slide_masks(first > 0);
            const uint32_t end = smaller(length, first + kBits<T>);
            for (uint32_t column = first; column < end;) {
                const uint32_t stop = smaller(end, next_check);
                advance(vectors, search.query + first, column - first, stop - first);
                column = stop;
                if (column < next_check) continue;
                next_check += kLeastCheckStep + search.limit / 16;
                if (!any_live()) return;
            }
        }
        for (InfixMyers& vector : vectors) vector.finish();
    }

private:
    // A check costs about as much as three columns.
    static constexpr uint32_t kLeastCheckStep = 8;
    // With fewer edits, the checks are too frequent to look at every lane.
    static constexpr uint32_t kLeastFittedLimit = 320;

    [[nodiscard]] size_t words() const { return Words != 0 ? Words : words_; }
    // The words that are computed, which are those of state_.
    [[nodiscard]] size_t first_word() const { return Words != 0 ? 0 : first_word_; }
    [[nodiscard]] size_t live_words() const { return Words != 0 ? Words : end_word_ - first_word_; }

    static uint64_t lane_of(const V& vector, size_t lane) {
        return load<T>(reinterpret_cast<const uint8_t*>(&vector) +
                       sizeof(T) * lane_of_band<T>(lane));
    }

    // With the target as the inner one, its letters before the query's start are edits.
    void start() {
        for (size_t w = 0; w < words(); ++w) {
            T rising[V::size] = {};
            T inside[V::size] = {};
            const auto first = static_cast<int64_t>(64 * w);
            for (size_t lane = 0; lane < count_; ++lane) {
                const BandEnds& ends = bands_[lane].ends;
                rising[lane_of_band<T>(lane)] = static_cast<T>(
                    bands_[lane].target_in_query ? ~first_bits(-ends.low - first) : 0);
                inside[lane_of_band<T>(lane)] = static_cast<T>(first_bits(ends.diagonals - first));
                bands_[lane].edits = search_.limit + 1;
            }
            state_[w] = {V::load_unaligned(rising), splat<T>(0), V::load_unaligned(inside)};
            letters_.next(masks_[w]);
        }
    }

    void slide_masks(bool onward) {
        masks_ += onward ? 1 : 0;
        if (masks_ == room_ + words() + 2) {
            std::memmove(static_cast<void*>(room_), masks_, words() * sizeof(Masks));
            masks_ = room_;
        }
        letters_.next(masks_[words()]);
    }

    void finish() {
        // One word is quickly seen to be over the limit.
        for (; Words == 1 ? any_lane_within_limit() : first_live_ < count_; ++first_live_)
            bands_[first_live_].edits = least_cost(first_live_);
    }

    template <size_t N>
    static void advance(InfixMyers (&vectors)[N], const uint8_t* codes, uint32_t begin,
                        uint32_t end) {
        // A narrow band stays in registers.
        Word local[N][Words + 1];
        V scores[N];
        const Masks* masks[N];
#pragma GCC unroll 2
        for (size_t v = 0; v < N; ++v) {
            for (size_t w = 0; w != Words; ++w) local[v][w] = vectors[v].state_[w];
            scores[v] = vectors[v].score_;
            masks[v] = vectors[v].masks_ + vectors[v].first_word();
        }
        Word* const wide = vectors[0].state_;
        const size_t size = vectors[0].live_words();
        for (uint32_t step = begin; step < end; ++step) {
            const auto code = smaller<size_t>(codes[step], Codes);
#pragma GCC unroll 2
            for (size_t v = 0; v < N; ++v) {
                scores[v] = scores[v] +
                            next_column(Words != 0 ? local[v] : wide, size, masks[v], code, step);
            }
        }
#pragma GCC unroll 2
        for (size_t v = 0; v < N; ++v) {
            vectors[v].score_ = scores[v];
            for (size_t w = 0; w != Words; ++w) vectors[v].state_[w] = local[v][w];
        }
    }

    // Returns the rise of the cost on the first diagonal.
    [[gnu::always_inline]] static V next_column(Word* state, size_t size, const Masks* masks,
                                                size_t code, uint32_t step) {
        const V zero = splat<T>(0);
        V carry = zero;
        const auto diagonal_zero = [&](size_t w) __attribute__((always_inline)) {
            const V equal =
                funnel(masks[w].of[code], masks[w + 1].of[code], step) & state[w].inside;
            const V vp = state[w].vp;
            const V matched = vp & equal;
            const V sum = matched + vp + carry;
            carry = shift_down(matched | (vp & ~sum), kBits<T> - 1);
            return (sum ^ vp) | equal | state[w].vn;
        };
        const auto store = [&](size_t w, V d0, V next) __attribute__((always_inline)) {
            const V hp = state[w].vn | ~(d0 | state[w].vp);
            const V below = shift_down(d0, 1) | shift_up(next, kBits<T> - 1);
            state[w].vp = (d0 & state[w].vp) | ~(below | hp);
            state[w].vn = below & hp;
        };
        V d0 = diagonal_zero(0);
        const V rise = splat<T>(1) & ~d0;
        for (size_t w = 1; w < size; ++w) {
            const V next = diagonal_zero(w);
            store(w - 1, d0, next);
            d0 = next;
        }
        store(size - 1, d0, zero);
        return rise;
    }

    // Calls stop(w) for the words of a lane that have a cost of at most `ceiling`, or a little
    // more, until that is true. Returns the cost after the words that it has passed.
    template <class Stop>
    int64_t scan_words(size_t lane, int64_t ceiling, const Stop& stop) const {
        auto excess = static_cast<int64_t>(lane_of(score_, lane)) - ceiling;
        for (size_t w = 0; w < live_words(); ++w) {
            const uint64_t vp = lane_of(state_[w].vp, lane);
            const uint64_t vn = lane_of(state_[w].vn, lane);
            const int falls = __builtin_popcountll(vn);
            if ((excess <= 0 || (excess <= falls && may_fall_by(vp, vn, excess))) && stop(w)) break;
            excess += __builtin_popcountll(vp) - falls;
        }
        return excess + ceiling;
    }

    bool any_lane_within_limit() {
        for (; first_live_ < count_; ++first_live_) {
            bool within = false;
            scan_words(first_live_, search_.limit, [&](size_t) { return within = true; });
            if (within) return true;
        }
        return false;
    }

    // Chooses the words to compute up to a column. False if no lane needs any. The cost on a
    // diagonal never falls, and past the edges it rises by one for each diagonal.
    bool fit_words(uint32_t column) {
        auto first = static_cast<int64_t>(words_);
        int64_t last = -1;
        const auto need = [&](int64_t w) {
            first = smaller(first, w + static_cast<int64_t>(first_word_));
            last = -smaller(-last, -w - static_cast<int64_t>(first_word_));
            return false;
        };
        for (size_t lane = 0; lane < count_; ++lane) {
            const uint32_t* const ahead = bands_[lane].edits_ahead;
            const int64_t ceiling =
                int64_t{search_.limit} - (ahead != nullptr ? ahead[(column + 63) / 64] : 0);
            const int64_t below = ceiling - static_cast<int64_t>(lane_of(score_, lane));
            const int64_t above = ceiling - scan_words(lane, ceiling, [&](size_t w) {
                                      return need(static_cast<int64_t>(w));
                                  });
            if (below > 0) need(-1 - (below - 1) / 64);
            if (above >= 0) need(static_cast<int64_t>(live_words()) + above / 64);
        }
        if (last < first) return false;
        move_edges(static_cast<size_t>(first < 0 ? 0 : first),
                   smaller(static_cast<size_t>(last) + 1, words_));
        return true;
    }

    void move_edges(size_t first, size_t end) {
        const V none = splat<T>(0);
        for (; first_word_ > first; --first_word_) {
            --state_;
            state_->vp = none;
            state_->vn = ~none;
            score_ = score_ + splat<T>(kBits<T>);
        }
        for (; end_word_ < end; ++end_word_) {
            state_[live_words()].vp = ~none;
            state_[live_words()].vn = none;
        }
        end_word_ = end;
        T rises[V::size] = {};
        for (; first_word_ < first; ++first_word_, ++state_) {
            for (size_t lane = 0; lane < count_; ++lane)
                rises[lane_of_band<T>(lane)] +=
                    static_cast<T>(__builtin_popcountll(lane_of(state_->vp, lane)) -
                                   __builtin_popcountll(lane_of(state_->vn, lane)));
        }
        score_ = score_ + V::load_unaligned(rises);
    }

    // The query may end anywhere in the target. A whole target ends on diagonal 0 or above.
    [[nodiscard]] uint32_t least_cost(size_t lane) const {
        const int64_t zero = -bands_[lane].ends.low - static_cast<int64_t>(64 * first_word());
        const int64_t first = bands_[lane].target_in_query && zero > 0 ? zero : 0;
        auto cost = static_cast<int64_t>(lane_of(score_, lane));
        int64_t least = first == 0 ? cost : search_.limit + 1;
        for (size_t w = 0; w < live_words(); ++w) {
            const uint64_t vp = lane_of(state_[w].vp, lane);
            const uint64_t vn = lane_of(state_[w].vn, lane);
            // Bit b leads to the diagonal after b. The least cost is at `first`, or after a fall.
            const uint64_t allowed = ~first_bits(first - 1 - static_cast<int64_t>(64 * w));
            const bool has_first = first > 0 && static_cast<size_t>(first - 1) / 64 == w;
            uint64_t ends_at = (vn & allowed) | (has_first ? allowed & (0 - allowed) : 0);
            if (cost - __builtin_popcountll(vn) > search_.limit) ends_at = 0;
            for (; ends_at != 0; ends_at &= ends_at - 1) {
                const uint64_t passed = ends_at ^ (ends_at - 1);
                least = smaller(least, cost + __builtin_popcountll(vp & passed) -
                                           __builtin_popcountll(vn & passed));
            }
            cost += __builtin_popcountll(vp) - __builtin_popcountll(vn);
        }
        return static_cast<uint32_t>(smaller<int64_t>(least, search_.limit + 1));
    }

    V score_ = splat<T>(0);  // on the first diagonal
    Letters letters_;
    const InfixSearch& search_;
    InfixBand* bands_;
    size_t count_;
    size_t words_;
    size_t first_word_ = 0;
    size_t end_word_;
    Masks* room_;
    Masks* masks_;  // of the present columns, on the first word of diagonals
    Word* state_;
    size_t first_live_ = 0;  // the lanes before it are over the limit
};

template <class T, uint32_t Codes, size_t Words>
size_t infix_myers_vector(const InfixSearch& search, InfixBand* bands, size_t count, size_t words,
                          void* scratch) {
    InfixMyers<T, Codes, Words> vectors[] = {{search, bands, count, words, scratch}};
    InfixMyers<T, Codes, Words>::run(vectors);
    return count;
}

// Aligns `count` bands of one word, and with them those of the next that fit a second vector.
template <class T, uint32_t Codes>
size_t infix_myers_word(const InfixSearch& search, InfixBand* bands, size_t count, size_t most,
                        void* scratch) {
    size_t more = 0;
    while (more < smaller(most - count, Lanes<T>::size) &&
           bands[count + more].ends.diagonals <= kBits<T>)
        ++more;
    if (more == 0) return infix_myers_vector<T, Codes, 1>(search, bands, count, 1, scratch);
    InfixMyers<T, Codes, 1> vectors[] = {
        {search, bands, count, 1, scratch},
        {search, bands + count, more, 1, static_cast<char*>(scratch) + vector_scratch(1)}};
    InfixMyers<T, Codes, 1>::run(vectors);
    return count + more;
}

// Aligns the first of these bands in lanes of T, and returns how many. That is none if they do not
// fit, or are so few that wider lanes hold them.
template <class T>
size_t infix_myers_narrow(const InfixSearch& search, InfixBand* bands, size_t most, void* scratch) {
    if constexpr (sizeof(Lanes<T>) == sizeof(Lanes<uint64_t>)) {
        const size_t count = narrow_bands<T>(bands, most);
        if (count > 0) return infix_myers_word<T, kLowCodes>(search, bands, count, most, scratch);
    }
    return 0;
}

template <uint32_t Codes>
size_t infix_myers_wide(const InfixSearch& search, InfixBand* bands, size_t most, void* scratch) {
    const size_t count = smaller(most, Lanes<uint64_t>::size);
    const size_t words = most_words(bands, count);
    switch (words) {
        case 1: return infix_myers_word<uint64_t, Codes>(search, bands, count, most, scratch);
        case 2: return infix_myers_vector<uint64_t, Codes, 2>(search, bands, count, words, scratch);
        default:
            return infix_myers_vector<uint64_t, Codes, 0>(search, bands, count, words, scratch);
    }
}

inline void infix_myers(const InfixSearch& search, void* scratch) {
    for (size_t at = 0, done = 0; at < search.count; at += done) {
        InfixBand* const bands = search.bands + at;
        const size_t rest = search.count - at;
        if (search.planes == kAllPlanes && !search.only_bases) {
            done = infix_myers_wide<kAllCodes>(search, bands, rest, scratch);
            continue;
        }
        done = infix_myers_narrow<uint16_t>(search, bands, rest, scratch);
        if (done == 0) done = infix_myers_narrow<uint32_t>(search, bands, rest, scratch);
        if (done == 0) done = infix_myers_wide<kLowCodes>(search, bands, rest, scratch);
    }
}

}  // namespace
}  // namespace slidesort::kernels
