// Every record in both directions, as planes that can be read from any letter.
#pragma once

#include <compare>
#include <cstdint>
#include <cstring>
#include <functional>
#include <numeric>
#include <vector>

#include <slidesort/error.hpp>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

// A sequence and one of its two strands, in 32 bits. The two strands of a sequence are neighbours
// in the order, the forward one first.
class OrientedId {
public:
    static constexpr std::uint32_t kMostSequences = (std::uint32_t{1} << 31) - 1;

    OrientedId() = default;
    constexpr OrientedId(std::uint32_t id, bool reverse) : index_(2 * id + (reverse ? 1 : 0)) {}
    static constexpr OrientedId forward(std::uint32_t id) { return {id, false}; }
    static constexpr OrientedId from_index(std::uint32_t index) { return OrientedId(index); }

    [[nodiscard]] constexpr std::uint32_t id() const { return index_ / 2; }
    [[nodiscard]] constexpr bool reverse() const { return index_ % 2 == 1; }
    // Its place in an array that has both strands of each sequence.
    [[nodiscard]] constexpr std::uint32_t index() const { return index_; }
    // The other strand, or this one if `flip` is false.
    [[nodiscard]] constexpr OrientedId flipped(bool flip = true) const {
        return from_index(index_ ^ (flip ? 1 : 0));
    }

    friend constexpr auto operator<=>(OrientedId, OrientedId) = default;

private:
    constexpr explicit OrientedId(std::uint32_t index) : index_(index) {}

    std::uint32_t index_;
};

// An OrientedId's id is a record here. The reverse strand is the record's reverse complement, or
// for proteins its letters backwards. A position counts letters through all the strands.
class Strands {
public:
    // Throws Error for more than 2^31 - 1 records. Reverse strands are stored only if `both`. A
    // record that is not `wanted` counts as empty.
    Strands(Runtime& runtime, const Store& store, bool both = true,
            const std::function<bool(std::uint32_t record)>& wanted = {}) {
        if (store.size() > OrientedId::kMostSequences)
            throw Error("this job's limit is 2,147,483,647 records, since it numbers both strands");
        const bool only_acgt =
            std::ranges::all_of(store.slabs(), [](const Slab& slab) { return slab.upper.empty(); });
        planes_ = only_acgt ? kernels::kLowPlanes : kernels::kAllPlanes;
        places_ = {store.size(), runtime.memory()};
        // The band kernels read up to 64 letters before a strand, and 128 after it.
        constexpr std::uint32_t kWordsBefore = 1;
        constexpr std::uint32_t kWordsAfter = 2;
        const auto words_of_record = [both](std::uint64_t letters) {
            return (both ? 2 : 1) * ((letters + 63) / 64);
        };
        // The lengths come first. A slab's places follow once the words before it are known.
        const std::span<const Slab> slabs = store.slabs();
        std::vector<std::uint64_t> firsts(slabs.size() + 1, kWordsBefore);
        std::vector<std::uint64_t> letters_of(slabs.size());
        runtime.for_each(slabs.size(), [&](std::size_t number) {
            const Slab& slab = slabs[number];
            std::uint64_t words = 0;
            std::uint64_t sum = 0;
            for (std::uint32_t i = 0; i < slab.count; ++i) {
                const std::uint32_t letters =
                    !wanted || wanted(slab.first + i) ? slab.letters.size(i) : 0;
                places_[slab.first + i] = words << kLengthBits | letters;
                sum += letters;
                words += words_of_record(letters);
            }
            firsts[number + 1] = words;
            letters_of[number] = sum;
        });
        std::partial_sum(firsts.begin(), firsts.end(), firsts.begin());
        letters_ = std::reduce(letters_of.begin(), letters_of.end());
        for (const Slab& slab : slabs) longest_ = std::max(longest_, slab.letters.most);
        const std::uint64_t used = firsts.back();
        words_ = runtime.shared_array<std::uint64_t>((used + kWordsAfter) * planes_);
        std::fill_n(words_.data(), kWordsBefore * planes_, 0);
        std::fill_n(words_.data() + used * planes_, kWordsAfter * planes_, 0);

        const Alphabet alphabet = store.alphabet();
        runtime.for_each(slabs.size(), [&](std::size_t number) {
            const Slab& slab = slabs[number];
            for (std::uint32_t i = 0; i < slab.count; ++i) {
                places_[slab.first + i] += firsts[number] << kLengthBits;
                const OrientedId strand = OrientedId::forward(slab.first + i);
                const std::uint32_t letters = length(strand);
                std::uint64_t* forward = words_.data() + start(strand) / 64 * planes_;
                std::uint64_t* backward = words_.data() + start(strand.flipped()) / 64 * planes_;
                for (std::uint32_t at = 0; at < letters; at += 64) {
                    const std::uint32_t count = std::min(letters - at, 64U);
                    forward = std::copy_n(letter_words({slab, i}, at, count, alphabet).data(),
                                          planes_, forward);
                    if (!both) continue;
                    const LetterWords last =
                        letter_words({slab, i}, letters - at - count, count, alphabet);
                    const LetterWords flipped = alphabet == Alphabet::dna
                                                    ? reverse_complement(last, count)
                                                    : reversed(last, count);
                    backward = std::copy_n(flipped.data(), planes_, backward);
                }
            }
        });
    }

    [[nodiscard]] std::uint32_t records() const {
        return static_cast<std::uint32_t>(places_.size());
    }
    // Two for each record: every OrientedId::index() is below this.
    [[nodiscard]] std::uint32_t size() const { return 2 * records(); }
    [[nodiscard]] std::uint32_t longest() const { return longest_; }
    [[nodiscard]] std::uint64_t letters() const { return letters_; }
    // Two if every letter is A, C, G or T.
    [[nodiscard]] std::uint32_t planes() const { return planes_; }
    // A word of each plane for each 64 letters, with room to read before and after any strand.
    [[nodiscard]] const std::uint64_t* words() const { return words_.data(); }

    [[nodiscard]] std::uint32_t record_length(std::uint32_t record) const {
        return static_cast<std::uint32_t>(places_[record] & kLengthMask);
    }
    [[nodiscard]] std::uint32_t length(OrientedId strand) const {
        return record_length(strand.id());
    }
    // The position of the strand's first letter, a multiple of 64.
    [[nodiscard]] std::uint64_t start(OrientedId strand) const {
        const std::uint32_t words = (length(strand) + 63) / 64;
        return 64 * ((places_[strand.id()] >> kLengthBits) +
                     static_cast<std::uint32_t>(strand.reverse()) * words);
    }

    [[nodiscard]] const std::uint64_t* words_of(OrientedId strand) const {
        return word_at(start(strand));
    }
    void prefetch_place(OrientedId strand) const { __builtin_prefetch(&places_[strand.id()]); }
    void prefetch(std::uint64_t position) const { __builtin_prefetch(word_at(position)); }

    // One plane of the 64 letters from a position on. Those past a strand's end are arbitrary.
    [[nodiscard]] std::uint64_t bits(std::uint64_t position, std::uint32_t plane) const {
        const std::uint64_t* word = word_at(position) + plane;
        return word[0] >> position % 64 | word[planes_] << 1 << (63 - position % 64);
    }
    // Which of the 64 letters from two positions on differ.
    [[nodiscard]] std::uint64_t mismatches(std::uint64_t a, std::uint64_t b) const {
        const TwoPlanes both = low_planes(a) ^ low_planes(b);
        std::uint64_t differ = both[0] | both[1];
        for (std::uint32_t p = 2; p < planes_; ++p) differ |= bits(a, p) ^ bits(b, p);
        return differ;
    }

private:
    static constexpr unsigned kLengthBits = 25;
    static constexpr std::uint64_t kLengthMask = (std::uint64_t{1} << kLengthBits) - 1;
    static_assert(kMaxLetters <= kLengthMask);

    // As bits(), for the two low planes in one vector.
    using TwoPlanes [[gnu::vector_size(16)]] = std::uint64_t;
    [[nodiscard]] TwoPlanes low_planes(std::uint64_t position) const {
        TwoPlanes first;
        TwoPlanes second;
        std::memcpy(&first, word_at(position), sizeof first);
        std::memcpy(&second, word_at(position) + planes_, sizeof second);
        return first >> position % 64 | (second + second) << (63 - position % 64);
    }

    [[nodiscard]] const std::uint64_t* word_at(std::uint64_t position) const {
        return words_.data() + position / 64 * planes_;
    }

    std::uint32_t planes_;
    std::uint32_t longest_ = 0;
    std::uint64_t letters_ = 0;     // on one strand
    Buffer<std::uint64_t> places_;  // by record: its first word, then kLengthBits of its length
    Buffer<std::uint64_t> words_;
};

}  // namespace slidesort::detail
