// How both linkages cut the sequences into batches, and those into tasks.
#pragma once

#include "engine/nr/nr.hpp"

namespace slidesort::detail {

// Where the index is swept, one batch is all that it holds. A smaller batch then saves memory. But
// each sweep has a cost for each sequence and each block. So batches are larger for many short
// sequences, and grow with the error rate above a tenth.
inline constexpr std::uint64_t kSweptBatchLetters = 1'100'000;
inline constexpr std::uint64_t kSweptLettersPerSequence = 20;
// A task searches about so many letters.
inline constexpr std::size_t kQueryLettersPerTask = 2048;

inline std::uint64_t swept_batch_letters(const Ranked& ranked, const Level& level) {
    return std::max<std::uint64_t>({kSweptBatchLetters, level.limit(10 * kSweptBatchLetters),
                                    kSweptLettersPerSequence * ranked.size()});
}

// The first of these sequences, until they have so many letters.
inline std::span<const std::uint32_t> first_letters(const Ranked& ranked,
                                                    std::span<const std::uint32_t> ranks,
                                                    std::uint64_t wanted, const NrTuning& tuning) {
    std::size_t count = 0;
    for (std::uint64_t letters = 0;
         count < std::min(ranks.size(), tuning.largest_batch) && letters < wanted;)
        letters += ranked.length(ranks[count++]);
    return ranks.first(count);
}

// Calls search(rank, matcher) in parallel. The ranks are in order, and there is at least one.
template <class Search>
void for_each_query(Runtime& runtime, const Ranked& ranked, PerThread<Matcher>& matchers,
                    std::span<const std::uint32_t> ranks, const Search& search) {
    const std::size_t slice = kQueryLettersPerTask / ranked.length(ranks.front()) + 1;
    runtime.for_slices(ranks.size(), slice, [&](std::size_t begin, std::size_t end) {
        Matcher& matcher = matchers.local();
        for (std::size_t i = begin; i < end; ++i) {
            const std::size_t last = ranks.size() - 1;
            ranked.prefetch(ranks[std::min(i + 1, last)], ranks[std::min(i + 2, last)]);
            search(ranks[i], matcher);
        }
    });
}

}  // namespace slidesort::detail
