// In most lists, most keys occur once. A table of bits sets those aside for a fraction of what a
// KeyTable would spend on them.
#pragma once

#include <bit>
#include <cstdint>
#include <span>

#include "engine/containers/occurrences.hpp"

namespace slidesort::detail {

// The lists of one partition, each in order of index, less some occurrences that have no partner.
struct PartitionLists {
    std::span<const Occurrence> left;
    std::span<std::span<const Occurrence>> right{};  // empty if the lists stay whole
};

// Keeps the keys that may occur twice on the left, or on both sides.
inline PartitionLists thin_by_keys(Arena& arena, std::span<const Occurrence> left,
                                   std::span<const OccurrenceList> right, std::size_t partition) {
    constexpr std::size_t kLeastItems = 256;
    constexpr std::size_t kItemsPerWord = 4;
    // With more repeats than one in so many, too little would be saved.
    constexpr std::size_t kItemsPerRepeat = 8;
    if (left.size() < kLeastItems) return {left};

    const std::size_t words = std::bit_ceil(left.size() / kItemsPerWord);
    std::uint64_t* const seen = arena.take_zeroed<std::uint64_t>(words).data();
    std::uint64_t* const met = arena.take_zeroed<std::uint64_t>(words).data();
    const auto word_of = [words](Occurrence own) { return own.key / 64 & (words - 1); };
    const auto bit_of = [](Occurrence own) { return std::uint64_t{1} << own.key % 64; };
    std::size_t repeats = 0;
    for (const Occurrence own : left) {
        if ((seen[word_of(own)] & bit_of(own)) != 0) {
            met[word_of(own)] |= bit_of(own);
            if (++repeats * kItemsPerRepeat > left.size()) return {left};
        }
        seen[word_of(own)] |= bit_of(own);
    }

    const auto rights = arena.take<std::span<const Occurrence>>(right.size());
    for (std::size_t i = 0; i < right.size(); ++i) {
        Occurrence* const first = arena.take<Occurrence>(right[i].size_of(partition)).data();
        Occurrence* out = first;
        right[i].for_each_in(partition, [&out, seen, word_of, bit_of](Occurrence own) {
            if ((seen[word_of(own)] & bit_of(own)) != 0) [[unlikely]]
                *out++ = own;
        });
        rights[i] = {first, out};
        for (const Occurrence own : rights[i]) met[word_of(own)] |= bit_of(own);
    }
    const auto kept = arena.take<Occurrence>(left.size());
    std::size_t count = 0;
    for (std::size_t run = 0; run < left.size(); run += 64) {
        std::uint64_t bits = 0;
        for (std::size_t i = std::min(run + 64, left.size()); i-- > run;)
            bits = 2 * bits + (met[word_of(left[i])] >> left[i].key % 64 & 1);
        for (; bits != 0; bits &= bits - 1)
            kept[count++] = left[run + static_cast<std::size_t>(std::countr_zero(bits))];
    }
    return {kept.first(count), rights};
}

}  // namespace slidesort::detail
