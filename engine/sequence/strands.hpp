// Every record in both directions, as planes that can be read from any letter.
#pragma once

#include <cstdint>
#include <cstring>
#include <functional>

#include "engine/runtime/runtime.hpp"
#include "engine/sequence/oriented_id.hpp"
#include "engine/sequence/rows.hpp"

namespace slidesort::detail {

// An OrientedId's id is a record here. The reverse strand is the record's reverse complement, or
// for proteins its letters backwards. A position counts letters through all the strands.
class Strands {
public:
    // Throws Error for more than 2^31 - 1 records. Reverse strands are stored only if `both`. A
    // record that is not `wanted` counts as empty.
    Strands(Runtime& runtime, const Store& store, bool both = true,
            const std::function<bool(std::uint32_t record)>& wanted = {});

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
